"""Pictures. Only `target` may be imported before matplotlib is known to be there."""
