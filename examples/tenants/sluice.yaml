queues:
  - {name: plain}
  - {name: fair, attributes: {x-fair: true}}
  - {name: fair-and-capped, attributes: {x-fair: true, x-group-max-in-flight: 2}}
