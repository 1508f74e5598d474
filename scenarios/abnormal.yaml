# Messages that are unexpected, unknown or malformed, against the switch of
# gateway/tandem.yaml. Parameter 0x39 holds the compatibility instructions for
# other parameters, and 0x38 those for a message.
version: 1
tests:
  - name: REL on an idle circuit gets RLC
    steps:
      - {send: REL, circuit: 1}
      - {expect: RLC}

  - name: RLC on an idle circuit is discarded
    steps:
      - {send: RLC, circuit: 1}
      - {expect: nothing, for: 300ms}

  - name: ANM on an idle circuit gets RSC
    steps:
      - {send: ANM, circuit: 1}
      - {expect: RSC}
      - {send: RLC}

  - name: RLC on an answered call releases it
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: RLC}
      - {expect: REL}
      - {send: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: An unexpected message in an answered call is discarded
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: ACM, circuit: out}
      - {expect: nothing, for: 300ms}
      - {send: REL}
      - {expect: RLC}
      - {expect: REL, circuit: 1}
      - {send: RLC}

  - name: An unknown message with no instructions gets CFN, and the call goes on
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: 0x7e, circuit: 1, hex: "00"}
      - {expect: CFN, cause: 97, diagnostic: 7e}
      - {send: CON, circuit: out}
      - {expect: CON, circuit: 1}
      - {send: REL}
      - {expect: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: An unknown message that asks for release
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: 0x7e, circuit: 1, hex: 01 38 01 83 00}
      - {expect: REL, cause: 97}
      - {send: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: An unknown parameter that asks to be discarded with notice
    automatic: REL
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001, params: {0xe0: aa, 0x39: e0 95}}
      - {expect: CFN, cause: 99, diagnostic: e0}
      - {expect: IAM, circuit: out, params: {0xe0: absent}}
      - {send: REL, circuit: 1}
      - {expect: RLC}

  - name: An unknown parameter that asks for its message to be discarded
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001, params: {0xe0: aa, 0x39: e0 8d}}
      - {expect: CFN, cause: 110}

  - name: An unknown parameter that asks for release
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: 020 7946 0001, params: {0xe0: aa, 0x39: e0 83}}
      - {expect: REL, cause: 99}
      - {send: RLC}

  - name: A truncated IAM is discarded, and the circuit stays usable
    steps:
      - {send: IAM, circuit: 1, hex: 00 20 00 0a 00 02 00 08 03 10 61}
      - {expect: nothing, for: 300ms}
      - {send: IAM, called: 01632 960100, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: REL, circuit: 1}
      - {expect: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}
