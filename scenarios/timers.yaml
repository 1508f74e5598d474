# Timers, which gateway/tandem.yaml shortens on circuits 51 to 65 and on the trunks
# for 01632 960400 and 01632 960500. For another switch, set each "after" to its values.
version: 1
tests:
  - name: T7 ends a call that gets no ACM
    steps:
      - {send: IAM, circuit: 1, called: 01632 960400, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {expect: REL, after: 500ms}
      - {send: RLC}
      - {expect: REL, circuit: 1}
      - {send: RLC}

  - name: T9 ends a call that is not answered
    steps:
      - {send: IAM, circuit: 1, called: 01632 960500, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: ACM}
      - {expect: ACM, circuit: 1}
      - {expect: REL, cause: 19, after: 500ms}
      - {send: RLC}
      - {expect: REL, circuit: out}
      - {send: RLC}

  - name: T6 ends a call that is not resumed
    steps:
      - {send: IAM, circuit: 1, called: 01632 960500, calling: 020 7946 0001}
      - {expect: IAM, circuit: out}
      - {send: CON}
      - {expect: CON, circuit: 1}
      - {send: SUS, circuit: out, initiator: network}
      - {expect: SUS, circuit: 1}
      - {expect: REL, circuit: out, after: 500ms}
      - {send: RLC}
      - {expect: REL, circuit: 1}
      - {send: RLC}

  - name: T1 repeats REL, T5 resets the circuit, and T17 repeats the reset
    steps:
      - {send: IAM, circuit: 61, called: 0113 496 0000F, calling: 020 7946 0001}
      - {expect: REL}
      - {expect: REL, after: 500ms, repeats: yes}
      - {expect: RSC, after: 1200ms}
      - {expect: RSC, after: 2200ms, repeats: yes}
      - {send: RLC}

  - name: T16 repeats RSC
    steps:
      - {send: ANM, circuit: 62}
      - {expect: RSC}
      - {expect: RSC, after: 500ms, repeats: yes}
      - {send: RLC}

  - name: T8 ends a call that gets no COT
    steps:
      - {send: IAM, circuit: 63, called: 01632 960100F, calling: 020 7946 0001, continuity_check: previous-circuit}
      - {expect: REL, after: 500ms, repeats: yes}
      - {send: RLC}

  - name: T27 resets a circuit that is not rechecked
    steps:
      - {send: IAM, circuit: 51, called: 01632 960100, calling: 020 7946 0001, continuity_check: this-circuit}
      - {send: COT, continuity: failed}
      - {expect: RSC, after: 500ms}
      - {send: RLC}

  - name: T35 ends a call with too few digits
    steps:
      - {send: IAM, circuit: 64, called: "01632", calling: 020 7946 0001}
      - {expect: REL, cause: 28, after: 500ms, repeats: yes}
      - {send: RLC}
