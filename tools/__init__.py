"""Programs for those who work on rigtherm. They run from the checkout and are not in the wheel."""
