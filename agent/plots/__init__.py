"""Pictures. Import these modules only once matplotlib is known to be there."""
