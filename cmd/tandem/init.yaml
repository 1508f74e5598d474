# Tandem's configuration. As written it runs on this machine alone:
#   tandem check -c tandem.yaml
#   tandem run -c tandem.yaml
# Replace the addresses, point codes and numbers with your own.
version: 1
country_code: 44

# Injected when a call arrives with no usable Network Number.
# Use a number from your own 08979 allocation.
network_number: "+448979990000"

sip:
  listen: ["udp://127.0.0.1:5060", "tcp://127.0.0.1:5060"]
  domain: gw.example.net

ss7:
  - name: national
    point_code: 100                  # ours; also written 0-012-4 or 0.12.4
    network_indicator: national
    links:
      - name: stp-a
        connect: "tcp://127.0.0.1:2905"   # a real STP wants sctp://
        # local: "192.0.2.1:2906"         # many STPs match the source port
        # routing_context: 1

trunks:
  - name: exchange
    isup:
      network: national
      point_code: 200                # the far exchange's
      circuits: "1-15,17-31"
      variant: uk                    # itu, uk or ansi
    media:
      static: "127.0.0.1:20000"      # circuit n is at RTP port 20000 + 2n
    cli:
      # uk:       a network that ND1016 covers; it is sent withheld numbers, so marked
      # foreign:  any other network; its calls are screened, and it is sent none
      # customer: we are its originating and terminating network
      role: uk

  - name: core
    sip:
      peers: ["udp://127.0.0.1:5070"]
      # ping: 30s                    # probe the peers with OPTIONS
    cli:
      role: uk

# The longest matching prefix wins, and "to" is tried in order.
routes:
  - {from: [exchange], to: [core]}
  - {from: [core], to: [exchange]}

admin:
  # For `tandem ctl`. Whoever may open it can control the gateway and trace withheld numbers.
  # auto puts it beside this file, for the gateway's user alone; or, if this file
  # is in /etc/tandem, in /run/tandem, for the gateway's group too.
  socket: auto
  # The status page and metrics. With a socket and no token, this only shows.
  listen: "127.0.0.1:9060"

# Answered calls outlive a crash or an upgrade. auto keeps them in a folder beside
# this file; or, if this file is in /etc/tandem, in /var/lib/tandem.
state: {dir: auto}

# A line of JSON for each call attempt, for `tandem records`; auto is as above.
# Records hold withheld numbers. Those older than "keep" are deleted.
records: {dir: auto, keep: 90d}
