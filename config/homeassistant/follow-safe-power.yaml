blueprint:
  name: Follow rigtherm's safe power
  description: >-
    Sets a miner's power limit to the safe power that rigtherm reports. A change restarts mining, so it
    changes seldom, and cuts sooner than it raises. It is no cut-off for an overheat.
  domain: automation
  homeassistant: {min_version: 2024.10.0}
  input:
    safe_power:
      name: Safe power
      description: rigtherm's sensor for this miner.
      selector: {entity: {filter: {domain: sensor, device_class: power}}}
    power_limit:
      name: Power limit
      description: The miner's own setting, in W or kW.
      selector: {entity: {filter: {domain: number}}}
    lowest:
      name: Lowest limit
      selector: {number: {min: 0, max: 20000, mode: box, unit_of_measurement: W}}
    highest:
      name: Highest limit
      description: rigtherm knows nothing of what the supply and the circuit can carry.
      selector: {number: {min: 0, max: 20000, mode: box, unit_of_measurement: W}}
    dead_band:
      name: Dead band
      description: A smaller change is not worth a restart.
      default: 100
      selector: {number: {min: 0, max: 2000, mode: box, unit_of_measurement: W}}
    cut_after:
      name: Least time before a cut
      description: Since the limit last changed.
      default: 5
      selector: {number: {min: 1, max: 1440, mode: box, unit_of_measurement: min}}
    raise_after:
      name: Least time before a raise
      description: Since the limit last changed.
      default: 30
      selector: {number: {min: 1, max: 1440, mode: box, unit_of_measurement: min}}

mode: single
triggers:
  - {trigger: time_pattern, minutes: /1}

variables:
  safe_power: !input safe_power
  power_limit: !input power_limit
  lowest: !input lowest
  highest: !input highest
  dead_band: !input dead_band
  cut_after: !input cut_after
  raise_after: !input raise_after
  # The new limit in the entity's unit, or empty for no change.
  # The last run counts as a change too, or a miner that ignores its limit would restart every minute.
  new_limit: >-
    {% set watts = {'W': 1, 'kW': 1000} %}
    {% set safe_unit = watts.get(state_attr(safe_power, 'unit_of_measurement')) %}
    {% set unit = watts.get(state_attr(power_limit, 'unit_of_measurement') or 'W') %}
    {% if safe_unit and unit and is_number(states(safe_power)) and is_number(states(power_limit)) %}
      {% set least = state_attr(power_limit, 'min') * unit %}
      {% set step = (state_attr(power_limit, 'step') or 1 / unit) * unit %}
      {% set bottom = least + (([lowest - least, 0] | max) / step) | round(6) | round(0, 'ceil') * step %}
      {% set top = [highest, state_attr(power_limit, 'max') * unit] | min %}
      {% set wanted = [states(safe_power) | float * safe_unit, top] | min %}
      {% set target = [least + ((wanted - least) / step) | round(6) | round(0, 'floor') * step, bottom] | max %}
      {% set change = (target - states(power_limit) | float * unit) | round(3) %}
      {% set last_run = as_timestamp(this.attributes.get('last_triggered'), 0) %}
      {% set since = [as_timestamp(states[power_limit].last_changed), last_run] | max %}
      {% set wait = cut_after if change < 0 else [raise_after, cut_after] | max %}
      {% if bottom <= top and change and change | abs >= dead_band and as_timestamp(now()) - since >= 60 * wait %}
        {{ (target / unit) | round(3) }}
      {% endif %}
    {% endif %}

conditions:
  - {condition: template, value_template: "{{ is_number(new_limit) }}"}
actions:
  - action: number.set_value
    target: {entity_id: !input power_limit}
    data: {value: "{{ new_limit }}"}
