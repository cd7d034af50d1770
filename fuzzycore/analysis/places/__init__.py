"""Change by place: summed up by zone, and outlined as patches."""
