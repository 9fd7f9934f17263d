# SPDX-License-Identifier: GPL-2.0-or-later
---
name: mpls_te
protocol: genetlink
uapi-header: linux/mpls_te.h

doc: |
  The forwarding state of a traffic-engineered MPLS router, one set per
  network namespace.

  A port is a device that labelled packets use. A next hop pushes labels and
  then either leaves by a port or continues at another next hop or a group. A
  group chooses among next hops. A label entry replaces an incoming label and
  continues at a next hop or group, or pops it and delivers what lay beneath.
  Next hops and groups share one space of IDs.

  A reservation holds some of a port's bandwidth, and a flow is traffic that was
  admitted to one. A meter polices what next hops send. A filter picks IP
  packets out by their headers, and leads them into an LSP or keeps them out.

  A protection is a group of a working and a backup next hop, and has its ID in
  their space. A MEP watches a bidirectional LSP: it sends by a next hop, and
  hears by the labels that name it. A merger ends the two paths of a protection
  that numbers its packets. A pseudowire is a device whose frames ride an LSP.

  Every object has four operations. `add` fails with EEXIST if the key is
  taken. `set` creates the object or replaces it whole, atomically, keeping its
  counters; an attribute left out returns to its default. `del` removes it.
  `get` reads one, or dumps all in key order. Where the key of an `add` may be
  left out, the module picks one and replies with the new object; no other
  change has a reply. A request that fails changes nothing and carries extack
  text. Requests sent in one datagram are carried out in order, each by itself.

  An object belongs to the owner that made it. Only that owner may `set` it; a
  `del` that names an owner removes only that owner's object, and a dump that
  names one shows only its objects. Owners keep programs out of each other's
  way and are no access control. That is `admin-perm`, which here means
  CAP_NET_ADMIN in the user namespace that owns the network namespace. The
  `packets` and `reports` groups need it too.

  A dump that overlapped a change carries NLM_F_DUMP_INTR. It still holds,
  exactly once, every object that existed throughout.

  IP packets enter an LSP by an ordinary route to a device of the link kind
  `mpls_te`. The route's gateway names the next hop or group: for ID n it is
  240.0.0.0 + n with the onlink flag (IPv4 routes), or fe80:: + n (IPv6 routes).

definitions:
  - type: const
    name: label-min
    doc: The lowest label that is not reserved.
    value: 16
  - type: const
    name: label-max
    value: 1048575
  - type: const
    name: id-max
    doc: The highest ID of a next hop or group.
    value: 16777215
  - type: const
    name: picked-id-max
    value: 15999999
    doc: The highest next-hop ID that the module picks. The rest are for tunnels.
  - type: const
    name: max-out
    doc: How many labels one label entry or next hop may push.
    value: 16
  - type: const
    name: max-members
    doc: How many members a group may have.
    value: 64
  - type: const
    name: max-depth
    doc: How many next hops and groups a packet may pass through.
    value: 6
  - type: const
    name: max-ports
    value: 4096
  - type: const
    name: max-neighbours
    doc: How many different pairs of port and gateway next hops may name.
    value: 16384
  - type: const
    name: max-name
    doc: How long an object's name may be.
    value: 31
  - type: const
    name: max-rate
    doc: The highest rate, in bits per second.
    value: 100000000000000
  - type: const
    name: max-exps
    value: 8
  - type: const
    name: max-maps
    doc: How many different EXP maps may be in use.
    value: 256
  - type: const
    name: max-classes
    value: 7
  - type: const
    name: max-precedences
    value: 3
  - type: const
    name: max-priorities
    value: 8
  - type: const
    name: max-meters
    value: 262144
  - type: const
    name: max-reservations
    value: 262144
  - type: const
    name: max-sharers
    doc: How many reservations may share their bandwidth.
    value: 256
  - type: const
    name: max-flows
    value: 262144
  - type: const
    name: max-filters
    value: 262144
  - type: const
    name: max-shapes
    doc: |
      How many sets of fields and prefix lengths the filters may use between
      them. Each costs a packet one look-up.
    value: 64
  - type: const
    name: max-meps
    value: 4096
  - type: const
    name: max-watchers
    doc: How many objects may point at one MEP.
    value: 4096
  - type: const
    name: max-history
    doc: How many switch-overs a protection remembers.
    value: 8
  - type: const
    name: max-mergers
    value: 4096
  - type: const
    name: max-pseudowires
    value: 16384
  - type: const
    name: gateway4
    doc: 240.0.0.0 in host order, the base of IPv4 ingress gateways.
    value: 4026531840
  - type: enum
    name: owner
    render-max: true
    doc: the program that made an object
    entries:
      - name: user
        doc: a person, through tectl
      - name: static
        doc: lsrd, from its configuration file
      - name: ldp
        doc: LDP and CR-LDP
      - name: rsvp
        doc: RSVP-TE
      - name: tunnel
        doc: the head ends of tunnels
      - name: gtop
        doc: G-TOP
      - name: other
        doc: a program that is not part of Turnout
  - type: enum
    name: ttl
    doc: the TTL models of RFC 3443
    entries:
      - name: uniform
        doc: the TTL is copied on a push, and copied back on a pop if lower
      - name: pipe
        doc: a push starts at 255, and a pop leaves the inner TTL alone
  - type: enum
    name: state
    doc: whether a next hop can carry a packet
    entries:
      - name: up
        doc: it can
      - name: resolving
        doc: the gateway's address is being looked up
      - name: unreachable
        doc: the gateway did not answer
      - name: port-down
        doc: the port is down or has no carrier
      - name: no-port
        doc: the port or its device was removed
      - name: failed
        doc: OAM or a daemon says that the path of a protection has failed
      - name: displaced
        doc: it is for extra traffic, and the backup is in use
  - type: enum
    name: group-type
    doc: how a group chooses its member
    entries:
      - name: ecmp
        doc: by a hash of the flow, in proportion to the weights of those that are up
  - type: enum
    name: drop
    render-max: true
    doc: why a packet was dropped
    entries:
      - name: output-only
        doc: it arrived on a port that accepts no labelled packets
      - name: not-for-us
        doc: it was not sent to the port's own address
      - name: truncated
        doc: it ended inside its label stack or IP header
      - name: no-label
        doc: its label has no entry
      - name: reserved-label
        doc: a reserved label is unsupported, or stands where it must not
      - name: stack-too-deep
        doc: more than 32 labels would be popped or pushed at once
      - name: ttl-expired
        doc: its TTL ran out
      - name: bad-payload
        doc: the last label was popped and no valid IP packet lay beneath
      - name: no-nexthop
        doc: the gateway of its route names no next hop or group
      - name: no-port
        doc: its next hop's port or its label's device was removed
      - name: port-down
        doc: its next hop's port is down
      - name: no-neighbour
        doc: its next hop's gateway did not answer in time
      - name: too-big
        doc: it exceeds the port's MTU and may not be fragmented
      - name: queue
        doc: the port's queue or driver refused it
      - name: no-memory
        doc: an allocation failed
      - name: policed
        doc: it exceeded its meter's peak rate
      - name: displaced
        doc: it was extra or turned back, and could not have the backup path
      - name: duplicate
        doc: a merger has passed a copy of it, or has stopped waiting for it
      - name: misconnected
        doc: its LSP's MEP hears from a stranger
      - name: bad-oam
        doc: it is an OAM packet that is malformed, unknown or not expected
      - name: pseudowire-down
        doc: its pseudowire is down
      - name: refused
        doc: its flow was not admitted
  - type: enum
    name: verdict
    doc: what a filter does with a packet
    entries:
      - name: pass
        doc: it follows its route
      - name: label
        doc: it gets the class, passes the meter and enters the next hop
      - name: best-effort
        doc: it follows its route with the DSCP 0
      - name: drop
        doc: it is dropped as `refused`
  - type: enum
    name: punt
    doc: why a packet is shown to user space
    entries:
      - name: router-alert
        doc: it carries the router alert label; it was also forwarded
      - name: ttl-expired
        doc: its TTL ran out here
  - type: enum
    name: class
    doc: the scheduling classes, each of which has a queue
    entries:
      - name: be
        doc: best effort
      - name: af1
      - name: af2
      - name: af3
      - name: af4
      - name: ef
        doc: expedited forwarding
      - name: control
        doc: routing protocols and OAM
  - type: enum
    name: phb
    doc: the per-hop behaviours, each a class and a drop precedence
    entries: [be, af11, af12, af13, af21, af22, af23, af31, af32, af33, af41,
              af42, af43, ef, cs6, cs7, unused]
  - type: enum
    name: map
    doc: what the EXP bits of a label mean; x is the number of `class`
    entries:
      - name: standard
        doc: an E-LSP of be, af11, af21, af31, af41, ef, cs6 and cs7
      - name: l-lsp
        doc: an L-LSP of `class`; 1 to 3 are AFx1 to AFx3 (RFC 3270, 4.2.1.1)
      - name: table-1
        doc: an L-LSP of `class`; 0 to 2 are AFx1 to AFx3
      - name: table-2
        doc: an E-LSP; 0 is ef, 1 to 3 are AFx1 to AFx3, and 7 is be
  - type: enum
    name: model
    doc: the DiffServ tunnelling models of RFC 3270, 2.6
    entries:
      - name: pipe
        doc: a popped label chooses the queue, and the inner marking is kept
      - name: short-pipe
        doc: the inner marking is kept, and at the egress chooses the queue
      - name: uniform
        doc: a popped label's marking replaces the inner one
  - type: enum
    name: queues
    doc: what queues a port's packets
    entries:
      - name: none
        doc: whatever qdisc the device has
      - name: diffserv
        doc: the module's qdisc
  - type: enum
    name: standing
    doc: whether a reservation has its bandwidth
    entries:
      - name: held
        doc: it has
      - name: preempted
        doc: it has none, and stays until its owner deletes it or sets it again
  - type: enum
    name: scheme
    doc: how a protection uses its backup
    entries:
      - name: local
        doc: local repair; this router decides alone
      - name: one-to-one
        doc: one path at a time, agreed by PSC if there is a `backup-mep`
      - name: one-plus-one
        doc: numbered copies on both paths, for a merger
      - name: turn-back
        doc: as one-to-one, but numbered, so that a merger can restore the order
  - type: enum
    name: role
    doc: what a next hop hands to the protection that is its `next`
    entries:
      - name: normal
        doc: protected traffic
      - name: extra
        doc: traffic that has the backup path while that is idle
      - name: returned
        doc: packets that were turned back on the working path
  - type: enum
    name: path
    doc: the paths of a protection
    entries:
      - name: working
        doc: the usual one
      - name: backup
        doc: the protection path of RFC 6378
  - type: enum
    name: psc
    doc: the states of RFC 6378, appendix A
    entries:
      - name: n
        doc: normal
      - name: ua-lo-l
        doc: locked out
      - name: ua-p-l
        doc: backup failed
      - name: ua-lo-r
        doc: locked out by the far end
      - name: ua-p-r
        doc: backup failed at the far end
      - name: pf-w-l
        doc: working failed
      - name: pf-w-r
        doc: working failed at the far end
      - name: pa-f-l
        doc: forced switch
      - name: pa-m-l
        doc: manual switch
      - name: pa-f-r
        doc: forced switch by the far end
      - name: pa-m-r
        doc: manual switch by the far end
      - name: wtr
        doc: waiting to restore
      - name: dnr
        doc: not reverting
  - type: enum
    name: cause
    doc: why a protection changed its path
    entries:
      - name: carrier
        doc: a port, its carrier or a gateway was lost
      - name: oam
        doc: a MEP has a defect
      - name: signal
        doc: a program said that the path has failed
      - name: returned
        doc: a packet was turned back
      - name: driver
        doc: the offload driver switched by itself
      - name: degrade
        doc: the working path loses too many packets
      - name: remote
        doc: the far end asked for it
      - name: command
        doc: lockout, force, manual or clear
      - name: restored
        doc: the working path is good again
  - type: enum
    name: action
    doc: what a protection can be told
    entries:
      - name: clear
        doc: withdraw a lockout or switch, or stop waiting to restore
      - name: lockout
        doc: never use the backup
      - name: force
        doc: use the backup, even if it has failed
      - name: manual
        doc: use the backup until a path fails
      - name: fail-working
        doc: take the working path to have failed
      - name: fail-backup
        doc: take the backup path to have failed
      - name: mend-working
        doc: withdraw fail-working
      - name: mend-backup
        doc: withdraw fail-backup
  - type: enum
    name: test
    doc: the on-demand functions of Y.1731
    entries:
      - name: loopback
        doc: LBM and LBR
      - name: loss
        doc: LMM and LMR
      - name: delay
        doc: DMM and DMR
  - type: enum
    name: status
    doc: whether a pseudowire passes frames
    entries:
      - name: up
        doc: up
      - name: no-transport
        doc: no transport LSP
      - name: no-out-label
        doc: no outgoing label
      - name: no-in-label
        doc: no incoming label
      - name: device-down
        doc: its device is down
      - name: attachment-down
        doc: the attachment circuit is down
      - name: transport-down
        doc: the transport LSP is down
      - name: mtu
        doc: its MTU does not fit the transport LSP
      - name: remote-fault
        doc: the far end reports a fault
  - type: enum
    name: fastpath-type
    doc: what switches a port's transit packets
    entries:
      - name: none
        doc: the module
      - name: xdp
        doc: the XDP program, wherever it can
  - type: enum
    name: passage
    doc: whether packets pass a port in XDP, or why the module has them
    entries:
      - name: xdp
        doc: they do
      - name: "off"
        doc: the port has no fastpath
      - name: no-program
        doc: the program is not attached to the device
      - name: unfit-device
        doc: the device is a bond, or a VLAN of a kind that XDP lacks
      - name: no-room
        doc: the program's table of ports is full
      - name: hidden-tags
        doc: the device has VLANs, and an offload hides their tags
      - name: output-only
        doc: the port accepts no labels
      - name: down
        doc: the port is down
      - name: no-transmit
        doc: the driver cannot send for XDP; a veth needs GRO or XDP on its peer
      - name: no-capacity
        doc: the port has queues, and its capacity is unknown
      - name: parent-queues
        doc: the device beneath this VLAN has queues, and cannot send for XDP
      - name: busy
        doc: the port is nearly full, so its queues decide
      - name: no-checksums
        doc: the veth's peer leaves checksums unfinished; turn its tx offload off

attribute-sets:
  - name: port
    attributes:
      - name: ifindex
        doc: The key; an Ethernet device, which may be a VLAN, bond or bridge.
        type: u32
        checks: {min: 1}
      - &owner
        name: owner
        type: u8
        enum: owner
      - name: output-only
        doc: Labelled packets that arrive here are dropped.
        type: flag
      - name: name
        doc: The device's name.
        type: string
        checks: {max-len: 15}
      - name: up
        doc: The device is up and has carrier.
        type: flag
      - name: mtu
        type: u32
      - &offloaded
        name: offloaded
        doc: A driver has taken it over.
        type: flag
      - name: rx-packets
        type: u64
      - name: rx-bytes
        doc: Bytes count labels and payload, not the Ethernet header.
        type: u64
      - name: tx-packets
        type: u64
      - name: tx-bytes
        type: u64
      - name: capacity
        doc: In bits per second; by default the link's speed.
        type: u64
        checks: {min: 1000, max: max-rate}
      - name: queues
        doc: |
          none by default. diffserv takes the place of the device's default
          qdisc, and is refused if another was set up.
        type: u8
        enum: queues
      - name: ef-share
        doc: |
          How many per cent of the capacity EF may take first. By default 50, or
          more if its reservations need that.
        type: u8
        checks: {min: 1, max: 100}
      - name: weight-be
        doc: 10 by default.
        type: u16
        checks: &weight {min: 1, max: 1000}
      - name: weight-af1
        doc: 10 by default.
        type: u16
        checks: *weight
      - name: weight-af2
        doc: 20 by default.
        type: u16
        checks: *weight
      - name: weight-af3
        doc: 30 by default.
        type: u16
        checks: *weight
      - name: weight-af4
        doc: 40 by default.
        type: u16
        checks: *weight
      - name: buffer
        doc: |
          How many nanoseconds of the capacity a queue holds; 50 ms by default.
          That of EF holds a fifth.
        type: u32
        checks: &span {min: 100000, max: 1000000000}
      - name: congestion-threshold
        doc: |
          The backlog of all queues, in nanoseconds of the capacity, at which
          congestion begins; 5 ms by default.
        type: u32
        checks: *span
      - name: subscription
        doc: How many per cent of the capacity may be reserved; 100 by default.
        type: u16
        checks: {min: 1, max: 10000}
      - name: update-threshold
        doc: |
          By how many per cent of the reservable bandwidth the unreserved must
          change for an event at once; 5 by default.
        type: u8
        checks: {min: 1, max: 100}
      - name: alpha
        doc: |
          The factor, in hundredths, by which admitted EF flows count while the
          port is congested; 1.5 by default.
        type: u16
        checks: {min: 101, max: 10000}
      - name: fastpath
        doc: none by default. For xdp, lsrd attaches the program.
        type: u8
        enum: fastpath-type
  - name: nexthop
    attributes:
      - &id
        name: id
        doc: The key.
        type: u32
        checks: {min: 1, max: id-max}
      - *owner
      - &out
        name: out
        doc: |
          The labels to push, outermost first, at most max-out. Implicit null
          (3) is refused; leave it out.
        type: u32
        multi-attr: true
        checks: {max: label-max}
      - name: port
        doc: The ifindex of the port to leave by; needs via4 or via6.
        type: u32
        checks: {min: 1}
      - name: via4
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: via6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: next
        doc: |
          Instead of a port, the next hop or group to continue at. Its labels
          go on top of these.
        type: u32
        checks: {min: 1, max: id-max}
      - name: ttl
        doc: |
          The model for the labels pushed here; uniform by default. Whichever
          label takes the place of a switched one always inherits its TTL.
        type: u8
        enum: ttl
      - name: entropy
        doc: Push an entropy label and its indicator (RFC 6790) beneath `out`.
        type: flag
      - &state
        name: state
        type: u8
        enum: state
      - name: lladdr
        doc: The gateway's Ethernet address, once it is known.
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - &users
        name: users
        doc: How many objects point here. It cannot be deleted while any do.
        type: u32
      - &packets
        name: packets
        doc: A GSO packet counts as its segments.
        type: u64
      - &bytes
        name: bytes
        type: u64
      - *offloaded
      - &map
        name: map
        doc: What EXP means in these labels; standard by default.
        type: u8
        enum: map
      - &class
        name: class
        doc: The class of an L-LSP, or the AF class of table-2.
        type: u8
        enum: class
      - &phbs
        name: phbs
        doc: |
          Instead of `map`, the behaviour for each EXP from 0 up, at most
          max-exps.
        type: u8
        enum: phb
        multi-attr: true
      - name: meter
        doc: The ID of a meter that packets pass before the labels are pushed.
        type: u32
        checks: {min: 1, max: id-max}
      - name: model
        doc: Under uniform, what the meter re-marks gets a new DSCP as well.
        type: u8
        enum: model
      - name: role
        doc: normal by default. The others need a protection as `next`.
        type: u8
        enum: role
      - name: discard
        doc: |
          Instead of a port or `next`: lead nowhere, in the state no-port. It
          holds the place of a path that is yet to be set up.
        type: flag
  - name: member
    attributes:
      - name: nexthop
        doc: The ID of a next hop or group.
        type: u32
        checks: {min: 1, max: id-max}
      - name: weight
        doc: 1 by default.
        type: u16
        checks: {min: 1}
  - name: group
    attributes:
      - *id
      - *owner
      - name: type
        doc: ecmp by default.
        type: u8
        enum: group-type
      - name: members
        doc: At least one, at most max-members.
        type: nest
        nested-attributes: member
        multi-attr: true
      - *state
      - *users
      - *packets
      - *bytes
      - *offloaded
  - name: label
    attributes:
      - name: in
        doc: |
          The key. The explicit null labels (0 and 2) need no entry, but may
          have one without `nexthop`, for its counters and models. An `add`
          without it takes a free label from the owner's range.
        type: u32
        checks: {max: label-max}
      - *owner
      - *out
      - name: nexthop
        doc: |
          The next hop or group to continue at; its labels go on top of `out`.
          If neither pushes any, this is a penultimate-hop pop. Without it,
          the label is popped and what lay beneath is handled here.
        type: u32
        checks: {min: 1, max: id-max}
      - name: device
        doc: |
          Without `nexthop`, the ifindex of the device on which the payload
          seems to arrive, such as a VRF; by default the port that it came by.
        type: u32
        checks: {min: 1}
      - name: ttl
        doc: The model for a pop; uniform by default.
        type: u8
        enum: ttl
      - *packets
      - *bytes
      - *offloaded
      - *map
      - *class
      - *phbs
      - name: model
        doc: The DiffServ model for a pop; pipe by default.
        type: u8
        enum: model
      - name: mep
        doc: Without `nexthop`, the ID of the MEP whose LSP ends in this label.
        type: u32
        checks: &an-id {min: 1, max: id-max}
      - name: merger
        doc: Without `nexthop`, the ID of the merger for its numbered packets.
        type: u32
        checks: *an-id
      - name: pseudowire
        doc: Without any of the above, the ID of the pseudowire for its frames.
        type: u32
        checks: *an-id
      - name: ip-only
        doc: |
          Without `nexthop`: the LSP was cut short here, so a label beneath is
          another router's, and such a packet is dropped as `bad-payload`.
        type: flag
  - name: range
    attributes:
      - name: owner
        doc: The key; an owner has one range.
        type: u8
        enum: owner
      - name: first
        doc: |
          Ranges do not overlap, hold no labels of other owners, and keep other
          owners from adding any.
        type: u32
        checks: {min: label-min, max: label-max}
      - name: last
        type: u32
        checks: {min: label-min, max: label-max}
      - name: used
        doc: How many of its labels have an entry.
        type: u32
  - name: drops
    attributes:
      - name: reason
        doc: The key.
        type: u8
        enum: drop
      - name: packets
        type: u64
  - name: summary
    attributes:
      - name: owner
        doc: Count only this owner's ports, next hops and labels.
        type: u8
        enum: owner
      - name: ports
        type: u32
      - name: nexthops
        doc: Next hops and groups.
        type: u32
      - name: labels
        type: u32
      - name: fragmented
        doc: IPv4 packets that were fragmented to fit once labelled.
        type: u64
      - name: icmp-sent
        type: u64
      - name: icmp-limited
        doc: ICMP errors that the rate limit held back.
        type: u64
      - name: punted
        doc: Packets shown to user space.
        type: u64
  - name: packet
    attributes:
      - name: reason
        type: u8
        enum: punt
      - name: port
        doc: The ifindex of the port that it came by.
        type: u32
      - name: data
        doc: The packet from its top label on, cut at 2,048 bytes.
        type: binary
  - name: meter
    attributes:
      - *id
      - *owner
      - &name
        name: name
        doc: For people and for the owner; it means nothing to the module.
        type: string
        checks: {max-len: max-name}
      - name: cir
        doc: The committed rate of RFC 2698, in bits per second.
        type: u64
        checks: &rate {min: 1000, max: max-rate}
      - name: pir
        doc: The peak rate, in bits per second; by default the committed.
        type: u64
        checks: *rate
      - name: cbs
        doc: The committed burst in bytes; by default 20 ms, or 16,000 if more.
        type: u32
        checks: &burst {min: 64, max: 1000000000}
      - name: pbs
        doc: The peak burst, with the same default.
        type: u32
        checks: *burst
      - *users
      - name: green
        doc: Packets within the committed rate.
        type: u64
      - name: yellow
        type: u64
      - name: red
        doc: Packets above the peak rate.
        type: u64
  - name: reservation
    attributes:
      - *id
      - *owner
      - *name
      - &on-port
        name: port
        doc: The ifindex of the port. Removing the port removes this too.
        type: u32
        checks: {min: 1}
      - name: bandwidth
        doc: In bits per second.
        type: u64
        checks: {max: max-rate}
      - name: setup
        doc: |
          From 0, the highest, to 7, the default. It may preempt those whose
          holding priority is lower than this.
        type: u8
        checks: {max: 7}
      - name: hold
        doc: No lower than the setup priority, which is the default.
        type: u8
        checks: {max: 7}
      - name: share
        doc: |
          Reservations of one owner on one port that have the same number here
          need only as much as the largest, as the old and the new path do in
          make-before-break.
        type: u32
        checks: {min: 1}
      - name: risk
        doc: |
          Within a share, those that have the same number here add up, as the
          backups do that one failure would put to use.
        type: u32
        checks: {min: 1}
      - name: standing
        type: u8
        enum: standing
      - name: standby
        doc: |
          For an idle backup. The bandwidth is lent to priorities lower than
          `hold`, and denied to all others. Replace it without this flag to
          take the loan back.
        type: flag
      - name: ef
        doc: |
          It is for expedited forwarding. Unless the port has an `ef-share`,
          EF's priority there grows to cover it.
        type: flag
  - name: flow
    attributes:
      - *id
      - *owner
      - *name
      - *on-port
      - name: class
        doc: ef, or one of af1 to af4.
        type: u8
        enum: class
      - name: rate
        doc: The committed rate, in bits per second.
        type: u64
        checks: {min: 1, max: max-rate}
  - name: bandwidth
    attributes:
      - &of-port
        name: ifindex
        doc: The key; a port.
        type: u32
        checks: {min: 1}
      - name: capacity
        doc: In bits per second; 0 if neither configured nor known to the link.
        type: u64
      - name: reservable
        doc: In bits per second.
        type: u64
      - name: reserved
        doc: In bits per second.
        type: u64
      - name: unreserved
        doc: |
          Bits per second at each priority from 0 up, at most max-priorities.
        type: u64
        multi-attr: true
      - &transit-rate
        name: transit-rate
        doc: |
          Bits per second sent in the last second that arrived labelled or were
          forwarded as IP.
        type: u64
      - &local-rate
        name: local-rate
        doc: |
          Bits per second that entered an LSP here or came from this router.
        type: u64
      - name: committed-ef
        doc: The sum of the EF flows, in bits per second.
        type: u64
      - name: committed-af
        doc: The sum of the AF flows, in bits per second.
        type: u64
      - name: congested
        type: flag
  - name: queue
    attributes:
      - name: class
        type: u8
        enum: class
      - *transit-rate
      - *local-rate
      - name: packets
        doc: Sent. This and the rest appear only under diffserv.
        type: u64
      - *bytes
      - name: backlog-packets
        type: u32
      - name: backlog-bytes
        type: u32
      - name: delay
        doc: How many nanoseconds the latest packets waited, on average.
        type: u64
      - name: max-delay
        doc: The longest wait so far, in nanoseconds.
        type: u64
      - name: drops
        doc: Packets of each drop precedence, at most max-precedences.
        type: u64
        multi-attr: true
  - name: queues
    attributes:
      - *of-port
      - name: classes
        doc: One for each class, at most max-classes.
        type: nest
        nested-attributes: queue
        multi-attr: true
  - name: mep
    attributes:
      - *id
      - *owner
      - *name
      - name: nexthop
        doc: The ID of the next hop that pushes the LSP's label.
        type: u32
        checks: *an-id
      - name: meg-id
        doc: An ITU carrier code and a unique code, in 1 to 13 ASCII characters.
        type: string
        checks: {max-len: 13}
      - name: mep-id
        type: u16
        checks: &mep-id {min: 1, max: 8191}
      - name: remote-mep-id
        type: u16
        checks: *mep-id
      - name: interval
        doc: |
          Nanoseconds between CCMs: 3.33 ms, 10 ms, 100 ms, 1 s (the default),
          10 s, 1 min or 10 min.
        type: u64
      - name: level
        doc: The MEG level; 7 by default.
        type: u8
        checks: {max: 7}
      - name: degrade
        doc: |
          How many per cent of packets must be lost for signal degrade. Both
          ends need it, since it puts counters into the CCMs.
        type: u8
        checks: {min: 1, max: 100}
      - *users
      - *offloaded
      - name: heard
        doc: A CCM has come from the remote MEP, at some time.
        type: flag
      - name: loc
        doc: Loss of continuity.
        type: flag
      - name: rdi
        doc: The remote MEP reports a defect.
        type: flag
      - name: mismerge
        doc: CCMs come with another MEG ID.
        type: flag
      - name: unexpected-mep
        type: flag
      - name: unexpected-level
        type: flag
      - name: unexpected-period
        type: flag
      - name: degraded
        type: flag
      - name: ccm-sent
        type: u64
      - name: ccm-received
        type: u64
      - name: stalls
        doc: How often a late timer put off the verdict on continuity.
        type: u64
  - name: probe
    attributes:
      - name: mep
        doc: The ID of the MEP.
        type: u32
        checks: *an-id
      - name: test
        doc: loopback by default.
        type: u8
        enum: test
      - name: transaction
        doc: Any number; it comes back in the event.
        type: u32
      - name: size
        doc: How many bytes of data a loopback carries; none by default.
        type: u16
        checks: {max: 9600}
      - name: delay
        doc: |
          The round trip in nanoseconds; for the test delay, less the time spent
          at the far end.
        type: u64
      - name: sent
        doc: |
          For the test loss, a count of data packets that wraps, as are the next
          three. Two results give the loss between them.
        type: u32
      - name: far-received
        type: u32
      - name: far-sent
        type: u32
      - name: received
        type: u32
  - name: change
    attributes:
      - &time
        name: time
        doc: Since the Unix epoch, in ns.
        type: u64
      - &active
        name: active
        doc: The path that is in use. For one-plus-one, the one to rely on.
        type: u8
        enum: path
      - &cause
        name: cause
        type: u8
        enum: cause
      - &psc
        name: psc
        type: u8
        enum: psc
  - name: switchover
    attributes:
      - name: protection
        doc: Its ID.
        type: u32
      - *time
      - *active
      - *cause
      - *psc
  - name: protection
    attributes:
      - *id
      - *owner
      - *name
      - name: scheme
        doc: local by default.
        type: u8
        enum: scheme
      - name: working
        doc: The ID of a next hop or group.
        type: u32
        checks: *an-id
      - name: backup
        doc: Likewise.
        type: u32
        checks: *an-id
      - name: working-mep
        doc: The ID of a MEP that watches the working path.
        type: u32
        checks: *an-id
      - name: backup-mep
        doc: Likewise. PSC uses its channel.
        type: u32
        checks: *an-id
      - name: non-revertive
        doc: Stay on the backup when the working path is good again.
        type: flag
      - name: wait-to-restore
        doc: In nanoseconds; by default 5 min, or 5 s for the scheme local.
        type: u64
        checks: {min: 1000000, max: 3600000000000}
      - name: hold-off
        doc: How many nanoseconds a failure must last to count; none by default.
        type: u64
        checks: {max: 10000000000}
      - *state
      - *active
      - *psc
      - name: working-failed
        type: flag
      - name: backup-failed
        type: flag
      - name: mismatch
        doc: The far end switches in one direction only; the backup is not used.
        type: flag
      - *users
      - *packets
      - *bytes
      - *offloaded
      - name: switchovers
        doc: How many there have been.
        type: u64
      - name: history
        doc: The latest of them, oldest first, at most max-history.
        type: nest
        nested-attributes: change
        multi-attr: true
  - name: order
    attributes:
      - name: protection
        doc: Its ID.
        type: u32
        checks: *an-id
      - name: action
        type: u8
        enum: action
  - name: merger
    attributes:
      - *id
      - *owner
      - *name
      - name: wait
        doc: |
          How many nanoseconds a packet may wait for those before it. Without
          this, duplicates are dropped and the order is left as it is.
        type: u32
        checks: {min: 100000, max: 1000000000}
      - name: buffer
        doc: How many packets may wait; 512 by default.
        type: u16
        checks: {min: 2, max: 16384}
      - *users
      - name: passed
        type: u64
      - name: duplicates
        doc: Copies, and packets that came too late.
        type: u64
      - name: reordered
        doc: Packets that had to wait.
        type: u64
      - name: skipped
        doc: Numbers that were waited for in vain.
        type: u64
  - name: pseudowire
    attributes:
      - *id
      - *owner
      - name: name
        doc: Of the device, which the module makes and brings up. It is fixed.
        type: string
        checks: {max-len: 15}
      - name: out
        doc: The service label to push.
        type: u32
        checks: {min: label-min, max: label-max}
      - name: nexthop
        doc: |
          The ID of the transport LSP's next hop or group. For implicit null, it
          is one that pushes nothing.
        type: u32
        checks: *an-id
      - name: status
        type: u8
        enum: status
      - name: path-mtu
        doc: The largest MTU that the transport LSP has room for.
        type: u32
      - name: rx-packets
        type: u64
      - name: tx-packets
        type: u64
      - name: control-word
        type: flag
      - name: attachment
        doc: |
          The ifindex of an Ethernet or VLAN device to join it to, frame for
          frame. Without it, its device is bridged or routed like any other.
        type: u32
        checks: {min: 1}
      - name: vlan
        doc: The tagged mode of RFC 4448; frames cross with this tag.
        type: u16
        checks: {min: 1, max: 4094}
      - name: mtu
        doc: If given, it must fit the transport LSP; 1,500 otherwise.
        type: u16
        checks: {min: 68}
      - name: mep
        doc: The ID of a MEP whose defects take it down.
        type: u32
        checks: *an-id
      - name: remote-fault
        doc: Signalling says that the far end cannot pass frames.
        type: flag
      - *map
      - *class
      - *phbs
  - name: fastpath
    attributes:
      - *of-port
      - name: receive
        type: u8
        enum: passage
      - name: send
        type: u8
        enum: passage
      - name: rx-packets
        doc: Those that arrived here and were switched in XDP.
        type: u64
      - name: tx-packets
        doc: Those that XDP sent.
        type: u64
      - name: program
        doc: The kernel's ID of the program.
        type: u32
      - name: build
        doc: The loader's name for the program's version.
        type: u32
      - name: fd
        doc: The sender's descriptor of a program that is loaded.
        type: u32
      - name: layout
        doc: The version of the program's tables.
        type: u32
  - name: filter
    attributes:
      - *id
      - *owner
      - *name
      - name: source4
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: source6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: source-length
        doc: Of the prefix; the whole address by default.
        type: u8
        checks: {max: 128}
      - name: destination4
        doc: Required. Whatever else is left out matches any packet.
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: destination6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: destination-length
        type: u8
        checks: {max: 128}
      - name: protocol
        type: u8
      - name: sport
        doc: With TCP, UDP, UDP-Lite, SCTP or DCCP. No fragment has ports.
        type: u16
      - name: dport
        type: u16
      - name: dscp
        type: u8
        checks: {max: 63}
      - name: interface
        doc: The ifindex of the device by which the packet came.
        type: u32
        checks: {min: 1}
      - name: report
        doc: |
          Packets that no filter without this flag takes are reported by
          `first-packet-ntf`.
        type: flag
      - name: verdict
        doc: pass by default.
        type: u8
        enum: verdict
      - name: nexthop
        doc: For the verdict `label`, the ID of a next hop or group.
        type: u32
        checks: *an-id
      - name: class
        doc: For the verdict `label`, ef or one of af1 to af4.
        type: u8
        enum: class
      - name: rate
        doc: The committed rate of its meter, in bits per second.
        type: u64
        checks: *rate
      - name: peak
        doc: The peak rate, in bits per second; by default the committed.
        type: u64
        checks: *rate
      - name: idle
        doc: Nanoseconds since its last packet, or else since it was made.
        type: u64
      - *packets
      - *bytes
      - name: yellow
        doc: Packets above the committed rate.
        type: u64
      - name: red
        doc: Packets above the peak rate.
        type: u64
      - name: note
        doc: For the owner; it means nothing to the module.
        type: binary
        checks: {exact-len: 16}

operations:
  list:
    - name: port-add
      doc: Make a device a port.
      attribute-set: port
      flags: [admin-perm]
      do: &port-write
        request:
          attributes: [ifindex, owner, output-only, capacity, queues, ef-share,
                       weight-be, weight-af1, weight-af2, weight-af3,
                       weight-af4, buffer, congestion-threshold, subscription,
                       update-threshold, alpha, fastpath]
    - name: port-set
      doc: Create or replace a port.
      attribute-set: port
      flags: [admin-perm]
      do: *port-write
    - name: port-del
      doc: |
        Remove a port, as the loss of its device does. Its next hops stay, in
        the state no-port, and work again if the same device is added again.
      attribute-set: port
      flags: [admin-perm]
      do:
        request: &port-key
          attributes: [ifindex, owner]
    - name: port-get
      doc: Read ports.
      attribute-set: port
      do:
        request: *port-key
        reply: &port-all
          attributes: [ifindex, owner, output-only, name, up, mtu, offloaded,
                       rx-packets,
                       rx-bytes, tx-packets, tx-bytes, capacity, queues,
                       ef-share, weight-be, weight-af1, weight-af2, weight-af3,
                       weight-af4, buffer, congestion-threshold, subscription,
                       update-threshold, alpha, fastpath]
      dump:
        request: &by-owner
          attributes: [owner]
        reply: *port-all
    - name: port-ntf
      doc: A port was made or changed, or went up or down.
      notify: port-get
      mcgrp: config
    - name: port-del-ntf
      doc: A port is gone.
      notify: port-get
      mcgrp: config

    - name: nexthop-add
      doc: Create a next hop.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: &nexthop-write
          attributes: [id, owner, out, port, via4, via6, next, ttl, entropy,
                       map, class, phbs, meter, model, role, discard]
        reply: &nexthop-all
          attributes: [id, owner, out, port, via4, via6, next, ttl, entropy,
                       state, lladdr, users, packets, bytes, map, class, phbs,
                       meter, model, role, offloaded, discard]
    - name: nexthop-set
      doc: |
        Create or replace a next hop. While another next hop or a group points
        at it, the chain beneath it may not grow longer; this rules out loops.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: *nexthop-write
    - name: nexthop-del
      doc: Remove a next hop that nothing points at.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: &id-key
          attributes: [id, owner]
    - name: nexthop-get
      doc: Read next hops.
      attribute-set: nexthop
      do:
        request: *id-key
        reply: *nexthop-all
      dump:
        request: *by-owner
        reply: *nexthop-all
    - name: nexthop-ntf
      doc: A next hop was made or replaced.
      notify: nexthop-get
      mcgrp: config
    - name: nexthop-del-ntf
      doc: A next hop is gone.
      notify: nexthop-get
      mcgrp: config

    - name: group-add
      doc: Create a group.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: &group-write
          attributes: [id, owner, type, members]
        reply: &group-all
          attributes: [id, owner, type, members, state, users, packets, bytes,
                       offloaded]
    - name: group-set
      doc: Create or replace a group, under the same rule as a next hop.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: *group-write
    - name: group-del
      doc: Remove a group that nothing points at.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: *id-key
    - name: group-get
      doc: Read groups.
      attribute-set: group
      do:
        request: *id-key
        reply: *group-all
      dump:
        request: *by-owner
        reply: *group-all
    - name: group-ntf
      doc: A group was made or replaced.
      notify: group-get
      mcgrp: config
    - name: group-del-ntf
      doc: A group is gone.
      notify: group-get
      mcgrp: config

    - name: label-add
      doc: Create a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: &label-write
          attributes: [in, owner, out, nexthop, device, ttl, map, class, phbs,
                       model, mep, merger, pseudowire, ip-only]
        reply: &label-all
          attributes: [in, owner, out, nexthop, device, ttl, packets, bytes,
                       map, class, phbs, model, mep, merger, pseudowire,
                       offloaded, ip-only]
    - name: label-set
      doc: Create or replace a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: *label-write
    - name: label-del
      doc: Remove a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: &label-key
          attributes: [in, owner]
    - name: label-get
      doc: Read label entries.
      attribute-set: label
      do:
        request: *label-key
        reply: *label-all
      dump:
        request: *by-owner
        reply: *label-all
    - name: label-ntf
      doc: A label entry was made or replaced.
      notify: label-get
      mcgrp: config
    - name: label-del-ntf
      doc: A label entry is gone.
      notify: label-get
      mcgrp: config

    - name: range-add
      doc: Give an owner the range from which its labels are allocated.
      attribute-set: range
      flags: [admin-perm]
      do: &range-write
        request:
          attributes: [owner, first, last]
    - name: range-set
      doc: Create or move a range. Labels left outside it keep working.
      attribute-set: range
      flags: [admin-perm]
      do: *range-write
    - name: range-del
      doc: Remove a range. Its labels stay.
      attribute-set: range
      flags: [admin-perm]
      do:
        request: *by-owner
    - name: range-get
      doc: Read ranges.
      attribute-set: range
      do:
        request: *by-owner
        reply: &range-all
          attributes: [owner, first, last, used]
      dump:
        request: *by-owner
        reply: *range-all
    - name: range-ntf
      doc: A range was made or moved.
      notify: range-get
      mcgrp: config
    - name: range-del-ntf
      doc: A range is gone.
      notify: range-get
      mcgrp: config

    - name: drops-get
      doc: Read the namespace's count of dropped packets, by reason.
      attribute-set: drops
      do:
        request:
          attributes: [reason]
        reply: &drops-all
          attributes: [reason, packets]
      dump:
        reply: *drops-all
    - name: summary-get
      doc: Read the namespace's totals.
      attribute-set: summary
      do:
        request: *by-owner
        reply:
          attributes: [ports, nexthops, labels, fragmented, icmp-sent,
                       icmp-limited, punted]
    - name: packet-ntf
      doc: A packet for the control plane, at most 1,000 a second.
      attribute-set: packet
      event:
        attributes: [reason, port, data]
      mcgrp: packets

    - name: meter-add
      doc: Create a meter.
      attribute-set: meter
      flags: [admin-perm]
      do:
        request: &meter-write
          attributes: [id, owner, name, cir, pir, cbs, pbs]
        reply: &meter-all
          attributes: [id, owner, name, cir, pir, cbs, pbs, users, green,
                       yellow, red]
    - name: meter-set
      doc: Create or replace a meter. Its buckets keep what they hold.
      attribute-set: meter
      flags: [admin-perm]
      do:
        request: *meter-write
    - name: meter-del
      doc: Remove a meter that no next hop uses.
      attribute-set: meter
      flags: [admin-perm]
      do:
        request: *id-key
    - name: meter-get
      doc: Read meters.
      attribute-set: meter
      do:
        request: *id-key
        reply: *meter-all
      dump:
        request: *by-owner
        reply: *meter-all
    - name: meter-ntf
      doc: A meter was made or changed.
      notify: meter-get
      mcgrp: config
    - name: meter-del-ntf
      doc: A meter is gone.
      notify: meter-get
      mcgrp: config

    - name: reservation-add
      doc: |
        Reserve bandwidth, preempting others if need be. Fails with ENOSPC if
        too little is unreserved at the setup priority.
      attribute-set: reservation
      flags: [admin-perm]
      do:
        request: &reservation-write
          attributes: [id, owner, name, port, bandwidth, setup, hold, share,
                       risk, standby, ef]
        reply: &reservation-all
          attributes: [id, owner, name, port, bandwidth, setup, hold, share,
                       risk, standing, standby, ef]
    - name: reservation-set
      doc: Reserve, or resize. If that fails, the old reservation stands.
      attribute-set: reservation
      flags: [admin-perm]
      do:
        request: *reservation-write
    - name: reservation-del
      doc: Release bandwidth.
      attribute-set: reservation
      flags: [admin-perm]
      do:
        request: *id-key
    - name: reservation-get
      doc: Read reservations.
      attribute-set: reservation
      do:
        request: *id-key
        reply: *reservation-all
      dump:
        request: *by-owner
        reply: *reservation-all
    - name: reservation-ntf
      doc: A reservation was made or changed.
      notify: reservation-get
      mcgrp: config
    - name: reservation-del-ntf
      doc: A reservation is gone.
      notify: reservation-get
      mcgrp: config
    - name: reservation-preempted-ntf
      doc: A reservation lost its bandwidth to another, or to a fall in capacity.
      notify: reservation-get
      mcgrp: events

    - name: flow-add
      doc: |
        Admit a flow if the port's transit rate, its flows and this one add up
        to less than its capacity. Otherwise fail with ENOSPC and the figures.
      attribute-set: flow
      flags: [admin-perm]
      do:
        request: &flow-write
          attributes: [id, owner, name, port, class, rate]
        reply: &flow-all
          attributes: [id, owner, name, port, class, rate]
    - name: flow-set
      doc: Admit a flow, or change one. A lower rate is never refused.
      attribute-set: flow
      flags: [admin-perm]
      do:
        request: *flow-write
    - name: flow-del
      doc: Remove a flow.
      attribute-set: flow
      flags: [admin-perm]
      do:
        request: *id-key
    - name: flow-get
      doc: Read flows.
      attribute-set: flow
      do:
        request: *id-key
        reply: *flow-all
      dump:
        request: *by-owner
        reply: *flow-all
    - name: flow-ntf
      doc: A flow was made or changed.
      notify: flow-get
      mcgrp: config
    - name: flow-del-ntf
      doc: A flow is gone.
      notify: flow-get
      mcgrp: config

    - name: bandwidth-get
      doc: Read what ports have, carry and have left.
      attribute-set: bandwidth
      do:
        request: &ifindex-key
          attributes: [ifindex]
        reply: &bandwidth-all
          attributes: [ifindex, capacity, reservable, reserved, unreserved,
                       transit-rate, local-rate, committed-ef, committed-af,
                       congested]
      dump:
        reply: *bandwidth-all
    - name: bandwidth-ntf
      doc: |
        A port's capacity or reservable bandwidth changed, or its unreserved
        bandwidth changed by its threshold, ran out or became whole. Smaller
        changes are announced within 30 seconds.
      notify: bandwidth-get
      mcgrp: events
    - name: congestion-ntf
      doc: Congestion began or ended on a port.
      notify: bandwidth-get
      mcgrp: events
    - name: queues-get
      doc: Read each class's rates and queue.
      attribute-set: queues
      do:
        request: *ifindex-key
        reply: &queues-all
          attributes: [ifindex, classes]
      dump:
        reply: *queues-all

    - name: mep-add
      doc: Create a MEP, which starts to send CCMs.
      attribute-set: mep
      flags: [admin-perm]
      do:
        request: &mep-write
          attributes: [id, owner, name, nexthop, meg-id, mep-id, remote-mep-id,
                       interval, level, degrade]
        reply: &mep-all
          attributes: [id, owner, name, nexthop, meg-id, mep-id, remote-mep-id,
                       interval, level, degrade, users, offloaded, heard, loc,
                       rdi, mismerge, unexpected-mep, unexpected-level,
                       unexpected-period, degraded, ccm-sent, ccm-received,
                       stalls]
    - name: mep-set
      doc: Create or replace a MEP.
      attribute-set: mep
      flags: [admin-perm]
      do:
        request: *mep-write
    - name: mep-del
      doc: Remove a MEP that nothing points at.
      attribute-set: mep
      flags: [admin-perm]
      do:
        request: *id-key
    - name: mep-get
      doc: Read MEPs.
      attribute-set: mep
      do:
        request: *id-key
        reply: *mep-all
      dump:
        request: *by-owner
        reply: *mep-all
    - name: mep-ntf
      doc: A MEP was made or changed.
      notify: mep-get
      mcgrp: config
    - name: mep-del-ntf
      doc: A MEP is gone.
      notify: mep-get
      mcgrp: config
    - name: mep-defect-ntf
      doc: A defect came or went.
      notify: mep-get
      mcgrp: events
    - name: probe-send
      doc: |
        Send one on-demand message. Its answer, if one comes before the next
        message of that test is sent, is an event.
      attribute-set: probe
      flags: [admin-perm]
      do:
        request:
          attributes: [mep, test, transaction, size]
    - name: probe-ntf
      doc: The answer.
      attribute-set: probe
      event:
        attributes: [mep, test, transaction, delay, sent, far-received,
                     far-sent, received]
      mcgrp: events

    - name: protection-add
      doc: Create a protection.
      attribute-set: protection
      flags: [admin-perm]
      do:
        request: &protection-write
          attributes: [id, owner, name, scheme, working, backup, working-mep,
                       backup-mep, non-revertive, wait-to-restore, hold-off]
        reply: &protection-all
          attributes: [id, owner, name, scheme, working, backup, working-mep,
                       backup-mep, non-revertive, wait-to-restore, hold-off,
                       state, active, psc, working-failed, backup-failed,
                       mismatch, users, packets, bytes, offloaded, switchovers,
                       history]
    - name: protection-set
      doc: |
        Create or replace a protection, under the same rule as a next hop. It
        keeps its state and its history.
      attribute-set: protection
      flags: [admin-perm]
      do:
        request: *protection-write
    - name: protection-del
      doc: Remove a protection that nothing points at.
      attribute-set: protection
      flags: [admin-perm]
      do:
        request: *id-key
    - name: protection-get
      doc: Read protections.
      attribute-set: protection
      do:
        request: *id-key
        reply: *protection-all
      dump:
        request: *by-owner
        reply: *protection-all
    - name: protection-ntf
      doc: A protection was made or changed.
      notify: protection-get
      mcgrp: config
    - name: protection-del-ntf
      doc: A protection is gone.
      notify: protection-get
      mcgrp: config
    - name: protection-order
      doc: |
        Give a protection an order, whoever owns it. A switch fails with EBUSY
        while a request of higher priority stands.
      attribute-set: order
      flags: [admin-perm]
      do:
        request:
          attributes: [protection, action]
    - name: switchover-ntf
      doc: A protection changed its path.
      attribute-set: switchover
      event:
        attributes: [protection, time, active, cause, psc]
      mcgrp: events

    - name: merger-add
      doc: Create a merger.
      attribute-set: merger
      flags: [admin-perm]
      do:
        request: &merger-write
          attributes: [id, owner, name, wait, buffer]
        reply: &merger-all
          attributes: [id, owner, name, wait, buffer, users, passed,
                       duplicates, reordered, skipped]
    - name: merger-set
      doc: Create or replace a merger. Packets that wait are let go.
      attribute-set: merger
      flags: [admin-perm]
      do:
        request: *merger-write
    - name: merger-del
      doc: Remove a merger that no label names.
      attribute-set: merger
      flags: [admin-perm]
      do:
        request: *id-key
    - name: merger-get
      doc: Read mergers.
      attribute-set: merger
      do:
        request: *id-key
        reply: *merger-all
      dump:
        request: *by-owner
        reply: *merger-all
    - name: merger-ntf
      doc: A merger was made or changed.
      notify: merger-get
      mcgrp: config
    - name: merger-del-ntf
      doc: A merger is gone.
      notify: merger-get
      mcgrp: config

    - name: pseudowire-add
      doc: Create a pseudowire and its device.
      attribute-set: pseudowire
      flags: [admin-perm]
      do:
        request: &pseudowire-write
          attributes: [id, owner, name, out, nexthop, control-word, attachment,
                       vlan, mtu, mep, remote-fault, map, class, phbs]
        reply: &pseudowire-all
          attributes: [id, owner, name, out, nexthop, control-word, attachment,
                       vlan, mtu, mep, remote-fault, map, class, phbs, status,
                       path-mtu, rx-packets, tx-packets]
    - name: pseudowire-set
      doc: Create or replace a pseudowire. Its device stays.
      attribute-set: pseudowire
      flags: [admin-perm]
      do:
        request: *pseudowire-write
    - name: pseudowire-del
      doc: Remove a pseudowire that no label names, and its device.
      attribute-set: pseudowire
      flags: [admin-perm]
      do:
        request: *id-key
    - name: pseudowire-get
      doc: Read pseudowires.
      attribute-set: pseudowire
      do:
        request: *id-key
        reply: *pseudowire-all
      dump:
        request: *by-owner
        reply: *pseudowire-all
    - name: pseudowire-ntf
      doc: A pseudowire was made or changed.
      notify: pseudowire-get
      mcgrp: config
    - name: pseudowire-del-ntf
      doc: A pseudowire is gone.
      notify: pseudowire-get
      mcgrp: config
    - name: pseudowire-status-ntf
      doc: Its status changed.
      notify: pseudowire-get
      mcgrp: events

    - name: fastpath-set
      doc: |
        Offload to an XDP program, in the place of any other. Its tables must be
        empty. Sent again, it has the ports looked at anew. Without fd, empty
        the tables of the present one and let it go. Needs CAP_SYS_ADMIN.
      attribute-set: fastpath
      flags: [admin-perm]
      do:
        request:
          attributes: [build, fd, layout]
    - name: fastpath-get
      doc: Read which ports XDP serves, and what keeps it from the others.
      attribute-set: fastpath
      do:
        request: *ifindex-key
        reply: &fastpath-all
          attributes: [ifindex, receive, send, rx-packets, tx-packets, program,
                       build]
      dump:
        reply: *fastpath-all

    - name: filter-add
      doc: |
        Create a filter. Filters see the IP packets that are routed to a port or
        to an ingress device, after netfilter, but not our own control traffic.
        Of those that match, the one without `report` wins, then the longer
        destination, the longer source and the one with more fields. No two may
        match alike.
      attribute-set: filter
      flags: [admin-perm]
      do:
        request: &filter-write
          attributes: [id, owner, name, source4, source6, source-length,
                       destination4, destination6, destination-length, protocol,
                       sport, dport, dscp, interface, report, verdict, nexthop,
                       class, rate, peak, note]
        reply: &filter-all
          attributes: [id, owner, name, source4, source6, source-length,
                       destination4, destination6, destination-length, protocol,
                       sport, dport, dscp, interface, report, verdict, nexthop,
                       class, rate, peak, idle, packets, bytes, yellow, red,
                       note]
    - name: filter-set
      doc: Create a filter, or replace all but what it matches.
      attribute-set: filter
      flags: [admin-perm]
      do:
        request: *filter-write
    - name: filter-del
      doc: Remove a filter.
      attribute-set: filter
      flags: [admin-perm]
      do:
        request: *id-key
    - name: filter-get
      doc: Read filters.
      attribute-set: filter
      do:
        request: *id-key
        reply: *filter-all
      dump:
        request: *by-owner
        reply: *filter-all
    - name: filter-ntf
      doc: A filter was made or changed.
      notify: filter-get
      mcgrp: config
    - name: filter-del-ntf
      doc: A filter is gone.
      notify: filter-get
      mcgrp: config
    - name: first-packet-ntf
      doc: |
        The headers of a packet that met the filter `id`, which has `report`.
        There are at most 1,000 a second, and about ten for any one flow.
      attribute-set: filter
      event:
        attributes: [id, source4, source6, destination4, destination6, protocol,
                     sport, dport, dscp, interface]
      mcgrp: reports

mcast-groups:
  list:
    - name: config
    - name: packets
    - name: events
    - name: reports
