"""A ship's logs as she keeps them: soundings, noon reports and delivery notes. See docs/reference/logs.md."""
