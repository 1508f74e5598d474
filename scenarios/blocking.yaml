# Blocking, against the switch of gateway/tandem.yaml. Calls to 01632 960200
# have only circuit 141, so they fail while it is blocked.
version: 1
tests:
  - name: BLO keeps calls off a circuit until UBL
    steps:
      - {send: BLO, circuit: 141}
      - {expect: BLA}
      - {send: IAM, circuit: 1, called: 01632 960200, calling: 020 7946 0001}
      - {expect: REL, cause: 34}
      - {send: RLC}
      - {send: UBL, circuit: 141}
      - {expect: UBA}
      - {send: IAM, circuit: 2, called: 01632 960200, calling: 020 7946 0001}
      - {expect: IAM, circuit: 141}
      - {send: REL, circuit: 2}
      - {expect: RLC}
      - {expect: REL, circuit: 141}
      - {send: RLC}

  - name: RSC lifts a block
    steps:
      - {send: BLO, circuit: 141}
      - {expect: BLA}
      - {send: RSC}
      - {expect: RLC}
      - {send: IAM, circuit: 1, called: 01632 960200, calling: 020 7946 0001}
      - {expect: IAM, circuit: 141}
      - {send: REL, circuit: 1}
      - {expect: RLC}
      - {expect: REL, circuit: 141}
      - {send: RLC}

  - name: BLO leaves an answered call up
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: BLO, circuit: out}
      - {expect: BLA}
      - {expect: nothing, for: 300ms}
      - {send: REL, circuit: 1}
      - {expect: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}
      - {send: UBL}
      - {expect: UBA}

  - name: BLO in reply to an IAM brings a repeat attempt
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: first}
      - {send: BLO}
      - {expect: BLA}
      - {expect: REL}
      - {send: RLC}
      - {expect: IAM, circuit: second, called: 01632 960100}
      - {send: REL, circuit: 1}
      - {expect: RLC}
      - {expect: REL, circuit: second}
      - {send: RLC}
      - {send: UBL, circuit: first}
      - {expect: UBA}

  - name: Group blocking for maintenance blocks the marked circuits, and leaves calls up
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: CGB, supervision: maintenance, range: 3, status: "05"}
      - {expect: CGBA, supervision: maintenance, range: 3, status: "05"}
      - {send: CQM, range: 3}
      - {expect: CQR, states: 06 0c 0e 0c}
      - {send: CGU, supervision: maintenance, range: 3, status: "05"}
      - {expect: CGUA, supervision: maintenance, range: 3, status: "05"}
      - {send: CQM, range: 3}
      - {expect: CQR, states: 04 0c 0c 0c}
      - {send: REL}
      - {expect: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: Group blocking for a hardware failure ends calls with no REL, and UBL does not lift it
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: CGB, supervision: hardware, range: 1}
      - {expect: CGBA, supervision: hardware, range: 1, status: "03"}
      - {expect: REL, circuit: out}
      - {send: RLC}
      - {send: UBL, circuit: 1}
      - {expect: UBA}
      - {send: CQM, range: 1}
      - {expect: CQR, states: 2c 2c}
      - {send: CGU, supervision: hardware, range: 1}
      - {expect: CGUA, supervision: hardware, range: 1, status: "03"}
      - {send: CQM, range: 1}
      - {expect: CQR, states: 0c 0c}
