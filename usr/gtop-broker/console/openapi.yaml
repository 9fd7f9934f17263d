# SPDX-License-Identifier: GPL-2.0-or-later
openapi: 3.1.0
info:
  title: Turnout broker
  version: "1"
  description: >-
    Rates are in bit/s, durations in nanoseconds and times in milliseconds since
    1970. Within version 1, keys and values are only ever added. Every method but
    GET needs an administrator's token. Names may come from LLDP or SNMP: treat
    them as untrusted text.
servers: [{url: /api/v1}]
security: [{token: []}]

paths:
  /status:
    get:
      operationId: getStatus
      summary: Totals
      responses:
        "200": {description: The totals, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: &refusal {$ref: "#/components/responses/Refusal"}
  /stream:
    get:
      operationId: openStream
      summary: Server-sent events
      description: >-
        "hello" comes first, with the token's name and role. "event" is an Event.
        "changed" is an array of the lists to fetch again, of nodes, links, trunks
        and services; it comes at least every two seconds, if need be empty.
      responses:
        "200": {description: The stream, content: {text/event-stream: {schema: {type: string}}}}
        default: *refusal
  /nodes:
    get:
      operationId: listNodes
      summary: Routers and other devices, without their ports
      responses:
        "200": {description: All of them, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Node"}}}}}
        default: *refusal
  /nodes/{name}:
    parameters: [&name {name: name, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getNode
      summary: A node by name or router ID, with its ports and neighbours
      responses:
        "200": {description: The node, content: {application/json: {schema: {$ref: "#/components/schemas/Node"}}}}
        default: *refusal
    delete:
      operationId: forgetNode
      summary: Forget a G-TOP node that is offline, and its address
      responses: &deleted
        "200": {description: Done, content: {application/json: {schema: {$ref: "#/components/schemas/Deletion"}}}}
        default: *refusal
  /nodes/{name}/restorations:
    parameters: [*name]
    post:
      operationId: restoreNode
      summary: Set up again what a node has lost, and only the other ends know of
      responses:
        "200": {description: How many LSPs, content: {application/json: {schema: {type: object, required: [restored], properties: {restored: {type: integer}}}}}}
        default: *refusal
  /links:
    get:
      operationId: listLinks
      summary: Links, also those that have failed
      responses:
        "200": {description: All of them, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Link"}}}}}
        default: *refusal
  /traffic:
    get:
      operationId: getTraffic
      summary: What a port has sent, by class
      parameters:
        - &node {name: node, in: query, required: true, schema: {type: string}}
        - {name: port, in: query, required: true, schema: {type: string}}
      responses:
        "200": {description: The last 90 samples, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Sample"}}}}}
        default: *refusal
  /what-if:
    get:
      operationId: whatIf
      summary: What the failure of a node, or of the link on one of its ports, would do
      parameters: [*node, {name: port, in: query, schema: {type: string}}]
      responses:
        "200": {description: The effects, content: {application/json: {schema: {$ref: "#/components/schemas/Failure"}}}}
        default: *refusal
  /preview:
    get:
      operationId: previewTrunk
      summary: The paths that a new trunk would take
      parameters: [{name: trunk, in: query, explode: true, schema: {$ref: "#/components/schemas/NewTrunk"}}]
      responses:
        "200": {description: The paths without labels, content: {application/json: {schema: {$ref: "#/components/schemas/Preview"}}}}
        default: *refusal
  /trunks:
    get:
      operationId: listTrunks
      summary: Trunks, by name
      parameters: &page
        - {name: match, in: query, description: Part of the name in either case, schema: {type: string}}
        - {name: state, in: query, description: Only those in this state, schema: &state {$ref: "#/components/schemas/State"}}
        - {name: except, in: query, description: Only those in another, schema: *state}
        - {name: node, in: query, description: Only those that use this node, schema: {type: string}}
        - {name: port, in: query, description: And this port of it, schema: {type: string}}
        - {name: trunk, in: query, description: Only the services on this trunk, schema: {type: string}}
        - &offset {name: offset, in: query, schema: {type: integer}}
        - &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
      responses:
        "200": {description: A page, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Trunk"}}}}}
        default: *refusal
    post:
      operationId: addTrunk
      summary: Set a trunk up on all its nodes, or on none
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/NewTrunk", required: [name]}}}}
      responses:
        "201": &trunk {description: The trunk, content: {application/json: {schema: {$ref: "#/components/schemas/Trunk"}}}}
        default: *refusal
  /trunks/{name}:
    parameters: [*name]
    get:
      operationId: getTrunk
      summary: One trunk
      responses: {"200": *trunk, default: *refusal}
    delete:
      operationId: deleteTrunk
      summary: Release a trunk that carries no service
      responses: *deleted
  /trunks/{name}/orders:
    parameters: [*name]
    post:
      operationId: orderTrunk
      summary: Give both ends of a protected trunk an order
      requestBody:
        content:
          application/json:
            schema: {type: object, required: [action], properties: {action: {enum: [clear, lockout, force, manual]}}}
      responses: {"200": *trunk, default: *refusal}
  /services:
    get:
      operationId: listServices
      summary: Services, by name
      parameters: *page
      responses:
        "200": {description: A page, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Service"}}}}}
        default: *refusal
    post:
      operationId: addService
      summary: Join a customer port at each end of a trunk
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/NewService"}}}}
      responses:
        "201": &service {description: The service, content: {application/json: {schema: {$ref: "#/components/schemas/Service"}}}}
        default: *refusal
  /services/{name}:
    parameters: [*name]
    get:
      operationId: getService
      summary: One service
      responses: {"200": *service, default: *refusal}
    delete:
      operationId: deleteService
      summary: Release a service
      responses: *deleted
  /manual-lsps:
    get:
      operationId: listManualLsps
      summary: The LSPs that were configured by hand
      parameters: [*offset, *limit]
      responses:
        "200": {description: A page, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/ManualLsp"}}}}}
        default: *refusal
  /events:
    get:
      operationId: listEvents
      summary: The latest events, oldest first
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 100}}
        - {name: after, in: query, description: The ID of the last one seen, schema: {type: integer}}
      responses:
        "200": {description: The events, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Event"}}}}}
        default: *refusal
  /sessions:
    get:
      operationId: listSessions
      summary: PCEP sessions
      responses:
        "200": {description: All of them, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Session"}}}}}
        default: *refusal
  /tunnels:
    get:
      operationId: listTunnels
      summary: The LSPs that stateful PCCs report
      parameters: [*offset, *limit]
      responses:
        "200": {description: A page, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Tunnel"}}}}}
        default: *refusal
    post:
      operationId: addTunnel
      summary: Have a PCC create an LSP
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/TunnelChange", required: [name, pcc, to]}}}}
      responses:
        "201": &tunnel {description: What the PCC reports, content: {application/json: {schema: {$ref: "#/components/schemas/Tunnel"}}}}
        default: *refusal
  /tunnels/{pcc}/{name}:
    parameters: &of-pcc [{name: pcc, in: path, required: true, schema: {type: string}}, *name]
    patch:
      operationId: updateTunnel
      summary: Give a delegated LSP a new path or bandwidth
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/TunnelChange"}}}}
      responses: {"200": *tunnel, default: *refusal}
    delete:
      operationId: deleteTunnel
      summary: Remove an LSP that a PCE created
      responses: *deleted
  /tunnels/{pcc}/{name}/delegation:
    parameters: *of-pcc
    delete:
      operationId: returnTunnel
      summary: Give the delegation back
      responses: {"200": *tunnel, default: *refusal}
  /polls:
    post:
      operationId: pollDevices
      summary: Ask every node for its neighbours now
      responses:
        "200": {description: The outcome, content: {application/json: {schema: {$ref: "#/components/schemas/Poll"}}}}
        default: *refusal

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  responses:
    Refusal:
      description: >-
        400 a bad argument; 401 no valid token; 403 a read-only token, or a foreign
        Host or Origin; 404 no such thing; 409 it exists, or is in use; 422 no path
        or no room; 502 a node refused, or is not connected.
      content: {application/json: {schema: {type: object, required: [error], properties: {error: &text {type: string}}}}}
  schemas:
    Status:
      type: object
      properties:
        version: *text
        sessions: &count {type: integer, minimum: 0}
        nodes: *count
        nodes-online: *count
        links: *count
        links-up: *count
        trunks: *count
        services: *count
        unsettled: {type: integer, description: "Trunks and services that are pending, unconfirmed, stray or releasing"}
        tunnels: *count
    Node:
      type: object
      required: [id, name, source, state]
      properties:
        id: *text
        name: *text
        source: {enum: [gtop, snmp, isis, hearsay], description: "hearsay: only an LSP names it"}
        state: {enum: [online, offline]}
        address: *text
        chassis: *text
        latitude: {type: number}
        longitude: {type: number}
        ports: {type: array, items: {$ref: "#/components/schemas/Port"}}
    Port:
      type: object
      required: [name, role, up, capacity, reserved, lsps, neighbours]
      properties:
        name: *text
        role: {enum: [nni, uni]}
        up: &flag {type: boolean}
        address: *text
        capacity: *count
        reserved: {type: integer, description: By trunks}
        lsps: *count
        neighbours:
          type: array
          items:
            type: object
            properties: {port: *text, chassis: *text, port-id: *text, name: *text, description: *text, lost: *flag}
    Link:
      type: object
      required: [source, state, a, b]
      properties:
        source: {enum: [lldp, isis]}
        state: {enum: [up, down]}
        a: {$ref: "#/components/schemas/LinkEnd"}
        b: {$ref: "#/components/schemas/LinkEnd"}
    LinkEnd:
      type: object
      description: The direction that leaves this end
      required: [node, name, port, capacity, reserved, unreserved, used, congested]
      properties: {node: *text, name: *text, port: *text, capacity: *count, reserved: *count, unreserved: *count, used: *count, congested: *flag}
    Sample:
      type: object
      required: [time, be, af1, af2, af3, af4, ef, control]
      properties: {time: *count, be: *count, af1: *count, af2: *count, af3: *count, af4: *count, ef: *count, control: *count}
    Hops:
      type: array
      items:
        type: object
        required: [node, name]
        properties:
          node: *text
          name: *text
          back: {$ref: "#/components/schemas/Side"}
          "on": {$ref: "#/components/schemas/Side"}
    Side:
      type: object
      description: The port towards a neighbour, the label expected from it, and the one sent to it
      required: [port]
      properties: {port: *text, in: *count, out: *count}
    Path:
      type: object
      required: [hops]
      properties:
        failed: *flag
        hops: {$ref: "#/components/schemas/Hops"}
        meps:
          type: array
          items:
            type: object
            required: [node, name, state]
            properties:
              node: *text
              name: *text
              state: {enum: [up, starting, loc, rdi, misconnected, degraded, none, unknown]}
              delay: {type: integer, description: There and back}
              sent: *count
              lost: *count
    Preview:
      type: object
      required: [working]
      properties:
        bandwidth: *count
        working: &path {$ref: "#/components/schemas/Path"}
        backup: *path
    State: {enum: [up, degraded, down, unknown, incomplete, pending, releasing, unconfirmed, stray]}
    Trunk:
      type: object
      required: [name, id, from, to, from-name, to-name, state, bandwidth, protection]
      properties:
        name: *text
        id: *count
        from: *text
        to: *text
        from-name: *text
        to-name: *text
        state: *state
        reason: *text
        bandwidth: *count
        protection: {enum: [none, "1:1", "1+1"]}
        interval: *count
        wait-to-restore: *count
        active: {enum: [working, backup]}
        psc: *text
        order: {enum: [lockout, force, manual]}
        switchovers: *count
        working: *path
        backup: *path
    NewTrunk:
      type: object
      required: [from, to]
      properties:
        name: &label {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]{0,28}$"}
        from: *text
        to: *text
        bandwidth: &quantity {type: [integer, string], description: "A number, or as in turnout.yaml: 100M, 10ms"}
        protection: {enum: [none, "1:1", "1+1"], default: "1:1"}
        disjoint: {enum: [none, link, node, srlg], description: "By default or with none: by node, or else by link"}
        exclude-colors: {type: array, items: {type: integer, minimum: 0, maximum: 31}}
        interval: *quantity
        wait-to-restore: *quantity
    Service:
      type: object
      required: [name, id, from, to, from-name, to-name, state]
      properties:
        {name: *text, id: *count, from: *text, to: *text, from-name: *text, to-name: *text, state: *state,
         reason: *text, trunk: *text, from-port: *text, to-port: *text, from-label: *count, to-label: *count}
    NewService:
      type: object
      required: [name, trunk, from-port, to-port]
      properties: {name: *label, trunk: *text, from-port: *text, to-port: *text}
    Deletion:
      type: object
      required: [complete]
      properties: {complete: {type: boolean, description: False while a node has yet to release it}}
    Failure:
      type: object
      required: [switches, unprotected, down, trunks]
      properties:
        switches: *count
        unprotected: *count
        down: *count
        trunks:
          type: array
          description: The first 500. Each replacement takes its bandwidth from those after it
          items:
            type: object
            required: [name, effect]
            properties:
              name: *text
              effect: {enum: [switches, unprotected, down]}
              replacement: {$ref: "#/components/schemas/Hops"}
              reason: {type: string, description: "Why there is no replacement, or no switch"}
    ManualLsp:
      type: object
      required: [complete, hops]
      properties:
        name: *text
        complete: {type: boolean, description: It could be followed to its end}
        hops:
          type: array
          items:
            type: object
            properties: {node: *text, name: *text, in: *count, port: *text, out: {type: array, items: *count}}
    Event:
      type: object
      required: [id, time, kind, text]
      properties: {id: *count, time: *count, kind: {enum: [node, link, trunk, service, tunnel, session]}, text: *text, who: *text}
    Session:
      type: object
      required: [address, state, kind]
      properties:
        {address: *text, state: *text, kind: {enum: [gtop, stateful, stateless]}, name: *text, seconds: *count,
         keepalive: *count, dead-timer: *count, tls: *flag, sent: *count, received: *count}
    Tunnel:
      type: object
      required: [pcc, id, name, state, delegated, initiated, bandwidth, hops]
      properties:
        {pcc: *text, id: *count, name: *text, from: *text, to: *text, state: {enum: [down, up, active, going-down, going-up]},
         delegated: *flag, initiated: *flag, setup-type: *count, bandwidth: *count, hops: {type: array, items: *text}}
    TunnelChange:
      type: object
      properties: {name: *text, pcc: *text, from: *text, to: *text, bandwidth: *quantity, through: {type: array, items: *text}}
    Poll:
      type: object
      properties: {asked: *count, answered: *count}
