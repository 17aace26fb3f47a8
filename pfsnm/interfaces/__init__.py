"""What plugins implement.  Plugins import them from `pfsnm.api`."""
