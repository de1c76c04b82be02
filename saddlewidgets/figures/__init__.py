"""What any picture needs, as plain arrays and bytes. Only `paper/` imports matplotlib."""
