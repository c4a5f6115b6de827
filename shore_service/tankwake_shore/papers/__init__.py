"""Files that leave the house: OVD's reports, and documents to print and sign."""
