# A UK carrier's gateway, with addresses kept for documentation.
# Give it to `tandem check` and `tandem explain`; `tandem init` writes a file to run.
version: 1
country_code: 44
network_number: "+448979990000"

sip:
  listen: ["udp://192.0.2.1:5060", "tcp://192.0.2.1:5060"]
  domain: gw.example.net

ss7:
  - name: national
    point_code: 100
    links:
      - {name: stp-a, connect: "sctp://192.0.2.10:2905", routing_context: 1}
      - {name: stp-b, connect: "sctp://192.0.2.11:2905", routing_context: 1}

trunks:
  - name: paris
    isup: {network: national, point_code: 200, circuits: "1-15,17-31"}
    country_code: 33
    media: {static: "192.0.2.20:20000"}
    cli: {role: foreign, reliable: true, screening: {action: reject, do_not_originate: do-not-originate.csv}}

  - name: legacy
    isup: {network: national, point_code: 201, circuits: "1-30", variant: uk}
    media: {static: "192.0.2.20:21000"}
    cli: {role: uk}

  - name: core
    sip: {peers: "udp://192.0.2.30:5060", ping: 30s}
    cli: {role: uk}

  - name: partner
    sip: {peers: "tcp://192.0.2.31:5060", sip_i: true}
    cli: {role: uk}

  - name: office
    sip: {peers: "udp://192.0.2.40:5060"}
    cli:
      role: customer
      network_number: "+441632960100"
      numbers: "+4416329601xx"
      presentation: {type: 2}

routes:
  - {from: [paris, legacy, core], prefix: "+4416329601", to: office}
  - {from: [paris, legacy], to: [core, partner]}
  - {from: [core, office], prefix: "+33", to: paris}
  - {from: [core, office, partner], to: legacy}

records: {dir: records}
