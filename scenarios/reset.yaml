# Resets and queries, against the switch of gateway/tandem.yaml.
version: 1
tests:
  - name: RSC on an idle circuit
    steps:
      - {send: RSC, circuit: 1}
      - {expect: RLC}

  - name: RSC on the incoming circuit of an answered call
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: RSC}
      - {expect: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: RSC on the outgoing circuit of a ringing call
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: ACM}
      - {expect: ACM, circuit: 1}
      - {send: RSC, circuit: out}
      - {expect: RLC}
      - {expect: REL, circuit: 1}
      - {send: RLC}

  - name: RSC in reply to an IAM brings a repeat attempt
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: first}
      - {send: RSC}
      - {expect: RLC}
      - {expect: IAM, circuit: second, called: 01632 960100}
      - {send: REL, circuit: 1}
      - {expect: RLC}
      - {expect: REL, circuit: second}
      - {send: RLC}

  - name: GRS clears the calls in its range, and no others
    steps:
      - {send: IAM, circuit: 8, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: inside}
      - {send: IAM, circuit: 9, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: outside}
      - {send: GRS, circuit: 1, range: 7}
      - {expect: GRA, range: 7, status: "00"}
      - {expect: REL, circuit: inside}
      - {send: RLC}
      - {send: CON, circuit: outside}
      - {expect: CON, circuit: 9}
      - {send: REL}
      - {expect: RLC}
      - {expect: REL, circuit: outside}
      - {send: RLC}

  - name: GRS for more than 32 circuits is discarded
    steps:
      - {send: GRS, circuit: 1, range: 32}
      - {expect: nothing, for: 300ms}

  - name: CQM reports busy, blocked, idle and unequipped circuits
    automatic: REL
    steps:
      - {send: IAM, circuit: 29, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 29}
      - {send: BLO, circuit: 30}
      - {expect: BLA}
      - {send: CQM, circuit: 29, range: 3}
      - {expect: CQR, range: 3, states: 04 0e 0c 03}
      - {send: REL}
      - {expect: RLC}
      - {send: UBL, circuit: 30}
      - {expect: UBA}

  - name: A message for an unequipped circuit gets UCIC
    steps:
      - {send: IAM, circuit: 999, called: 01632 960100, calling: 020 7946 0001}
      - {expect: UCIC}
