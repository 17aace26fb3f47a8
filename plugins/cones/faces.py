"""What the built-in cones share in taking a face's multipliers back to the dual cone."""

# They need not extend to it.  If those that are left are raised by this share, then others of about
# its inverse do, and the rounding of these is as large as the change.
NUDGE = 3e-9
