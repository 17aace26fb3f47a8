"""The four interfaces.  Plugins import them from `pfsnm.api`."""
