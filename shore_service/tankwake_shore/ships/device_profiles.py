"""Register maps of known devices, from vendors' manuals. None has been tried on a device."""

from .wiring import Profile, Register

PROFILES = {
    "vegapuls-c21": Profile(
        function=4,
        max_gap=3,
        registers={
            "distance": Register(
                address=106,
                type="float32",
                order="CDAB",
                status_address=100,
                unit_address=104,
                unit_scales={44: 304.8, 45: 1000, 47: 25.4, 48: 10, 49: 1},
            )
        },
    ),
    # The copy from 2000, whose byte order no setting changes. Channels are its four variables, in metres.
    "rosemount-5300": Profile(
        function=4,
        channels=4,
        registers={
            "distance": Register(
                address=2002, type="float32", scale=1000, status_address=2000, status_by_channel=True
            ),
            "temperature": Register(
                address=2002, type="float32", status_address=2000, status_by_channel=True
            ),
        },
    ),
    # Its centimetres and millimetres are of water, so they too are a pressure and not a level of fuel.
    "qdy30a": Profile(
        function=3,
        registers={
            "pressure": Register(
                address=4,
                type="int16",
                decimals_address=3,
                unit_address=2,
                unit_scales={1: 98.0665, 2: 9.80665, 3: 1_000_000, 4: 1, 5: 1000},
            )
        },
    ),
    "waveshare-ai8": Profile(
        function=4,
        channels=8,
        max_gap=6,
        registers={"current": Register(address=0, type="uint16", scale=0.001)},
    ),
    "keller-30": Profile(
        function=3,
        registers={
            "pressure": Register(address=2, type="float32", scale=100_000),
            "temperature": Register(address=8, type="float32"),
        },
    ),
    "witmotion": Profile(
        function=3,
        registers={
            "roll": Register(address=0x3D, type="int16", scale=180 / 32768),
            "pitch": Register(address=0x3E, type="int16", scale=180 / 32768),
        },
    ),
    "witmotion-hp": Profile(
        function=3,
        registers={
            "roll": Register(address=0x3D, type="int32", order="CDAB", scale=0.001),
            "pitch": Register(address=0x3F, type="int32", order="CDAB", scale=0.001),
        },
    ),
    # An unwired input can read 97.7 C, so a true 97.7 C is given up with it.
    "pta8d08": Profile(
        function=3,
        channels=8,
        max_gap=6,
        registers={"temperature": Register(address=0, type="int16", scale=0.1, fault_values=[977])},
    ),
    # A channel is a tank, in a system set to millimetres and Celsius. What it calls ullage is a volume.
    "pneumercator-tms": Profile(
        function=3,
        channels=64,
        stride=16,
        max_gap=14,
        registers={
            "distance": Register(address=3, type="int32"),
            "temperature": Register(address=11, type="int32", scale=0.1),
        },
    ),
    # Channels are its three totalisers. Density and temperature are taken to be set to kg/m3 and Celsius.
    "promass": Profile(
        function=3,
        channels=3,
        registers={
            "mass_total": Register(
                address=2609,
                type="float32",
                order="CDAB",
                stride=200,
                overflow_address=2611,
                unit_address=2601,
                unit_stride=200,
                unit_scales={0: 0.001, 1: 1, 2: 1000},
            ),
            "density": Register(address=2012, type="float32", order="CDAB", stride=0),
            "temperature": Register(address=2016, type="float32", order="CDAB", stride=0),
        },
    ),
    # Channels are its three totals, each of which counts kilograms or cubic metres as it is set.
    "krohne-mfc300": Profile(
        function=4,
        channels=3,
        registers={
            "mass_total": Register(address=30050, type="float64"),
            "volume_total": Register(address=30050, type="float64"),
            "temperature": Register(address=30006, type="float32", offset=-273.15, stride=0),
            "density": Register(address=30008, type="float32", stride=0),
        },
    ),
    # The totals' addresses are those of its sister, the UFC 400.
    "krohne-mfc400": Profile(
        function=4,
        channels=2,
        registers={
            "mass_total": Register(address=32000, type="float64", status_address=30502, status_mask=0x80),
            "volume_total": Register(address=32000, type="float64", status_address=30502, status_mask=0x80),
            "temperature": Register(address=30006, type="float32", offset=-273.15, stride=0),
            "density": Register(address=30008, type="float32", stride=0),
        },
    ),
    # The addresses of its totals are not confirmed, so a ship file gives that register itself.
    "micro-motion": Profile(
        function=3,
        registers={
            "density": Register(address=248, type="float32", order="CDAB"),
            "temperature": Register(address=250, type="float32", order="CDAB"),
        },
    ),
    "siemens-mass6000": Profile(
        function=3,
        channels=2,
        registers={
            "mass_total": Register(address=3014, type="float64"),
            "volume_total": Register(address=3014, type="float64"),
            "density": Register(address=3004, type="float32", stride=0),
            "temperature": Register(address=3006, type="float32", stride=0),
        },
    ),
}
