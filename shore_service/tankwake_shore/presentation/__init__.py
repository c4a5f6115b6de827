"""Results as people read them: tables for pages, the command line and exports. Nothing here calculates."""
