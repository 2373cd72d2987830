"""Expressions that both dashboards use. `scope` is the label matchers that choose the devices."""

# Two daemons may each have a device of one name.
EACH = "instance, device"


def active(scope: str) -> str:
    return f"(rigtherm_alert_active{{{scope}}} == 1)"


def severity(scope: str, by: str) -> str:
    """1 for a warning and 2 for a critical alert; nothing without one."""
    warning, critical = (active(f'{scope}, severity="{level}"') for level in ("warning", "critical"))
    return f"max by ({by}) (2 * {critical} or {warning})"


def state(scope: str) -> str:
    """A key of `STATES`. Silence ranks under critical, so that a dark rack cannot hide an overheat."""
    critical = active(f'{scope}, severity="critical", kind!="source_down"')
    return (
        f"(3 * max by ({EACH}) {critical}"
        f" or 2 + max by ({EACH}) (rigtherm_source_up{{{scope}}} == 0)"
        f" or max by ({EACH}) {active(scope)}"
        f" or 0 * max by ({EACH}) (rigtherm_source_up{{{scope}}}))"
    )
