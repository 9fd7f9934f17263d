# SPDX-License-Identifier: GPL-2.0-or-later
#
# Internet2's backbone in February 2005. Every link was an OC-192c circuit.
# The metrics are our own: the great-circle distance in tens of kilometres.
title: Abilene
credit: >-
  Cities, positions and links from Knight, Nguyen, Falkner, Bowden and Roughan,
  The Internet Topology Zoo, IEEE JSAC 29(9), 2011; CC BY 4.0

lsps: ldp
nodes:
  - {name: seattle, label: Seattle, latitude: 47.61, longitude: -122.33}
  - {name: sunnyvale, label: Sunnyvale, latitude: 37.37, longitude: -122.04}
  - {name: los-angeles, label: Los Angeles, latitude: 34.05, longitude: -118.24}
  - {name: denver, label: Denver, latitude: 39.74, longitude: -104.98}
  - {name: houston, label: Houston, latitude: 29.76, longitude: -95.36}
  - {name: kansas-city, label: Kansas City, latitude: 39.11, longitude: -94.63}
  - {name: chicago, label: Chicago, latitude: 41.85, longitude: -87.65}
  - {name: indianapolis, label: Indianapolis, latitude: 39.77, longitude: -86.16}
  - {name: atlanta, label: Atlanta, latitude: 33.75, longitude: -84.39}
  - {name: washington, label: Washington DC, latitude: 38.90, longitude: -77.04}
  - {name: new-york, label: New York, latitude: 40.71, longitude: -74.01}

links:
  - {a: seattle, b: sunnyvale, capacity: 10G, metric: 114}
  - {a: seattle, b: denver, capacity: 10G, metric: 164}
  - {a: sunnyvale, b: los-angeles, capacity: 10G, metric: 50}
  - {a: sunnyvale, b: denver, capacity: 10G, metric: 150}
  - {a: los-angeles, b: houston, capacity: 10G, metric: 221}
  - {a: denver, b: kansas-city, capacity: 10G, metric: 89}
  - {a: houston, b: kansas-city, capacity: 10G, metric: 104}
  - {a: houston, b: atlanta, capacity: 10G, metric: 113}
  - {a: kansas-city, b: indianapolis, capacity: 10G, metric: 73}
  - {a: chicago, b: indianapolis, capacity: 10G, metric: 26}
  - {a: chicago, b: new-york, capacity: 10G, metric: 115}
  - {a: indianapolis, b: atlanta, capacity: 10G, metric: 69}
  - {a: atlanta, b: washington, capacity: 10G, metric: 87}
  - {a: washington, b: new-york, capacity: 10G, metric: 33}
