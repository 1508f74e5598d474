# Caller ID, against the switch of gateway/tandem.yaml. Calls to 01632 960600
# leave for a network that is not trusted with withheld numbers.
version: 1
tests:
  - name: A withheld number stays restricted, in the IAM and in INF
    automatic: REL
    steps:
      - {send: IAM, circuit: 1, called: 01632 960100, calling: {number: 020 7946 0001, presentation: restricted}}
      - {expect: IAM, circuit: out, calling: {number: 020 7946 0001, presentation: restricted}}
      - {send: INR, request_calling: yes}
      - {expect: INF, calling_response: included, calling: {number: 020 7946 0001, presentation: restricted}}
      - {send: REL, circuit: 1}
      - {expect: RLC}

  - name: A withheld number does not go abroad, even on request
    automatic: REL
    steps:
      - send: IAM
        circuit: 1
        called: 01632 960600
        calling: {number: 020 7946 0001, presentation: restricted}
        generic: {number: 020 7946 0999, presentation: restricted}
      - {expect: IAM, circuit: out, calling: {digits: "", presentation: restricted}, generic: absent}
      - {send: INR, request_calling: yes}
      - {expect: INF, calling: {digits: "", presentation: restricted}}
      - {send: REL, circuit: 1}
      - {expect: RLC}

  - name: An available number goes abroad in international form
    automatic: REL
    steps:
      - {send: IAM, circuit: 1, called: 01632 960600, calling: 020 7946 0001, generic: 020 7946 0999}
      - expect: IAM
        circuit: out
        calling: {number: "+44 20 7946 0001", presentation: allowed, screening: network}
        generic: {number: "+44 20 7946 0999", presentation: allowed, screening: not-verified}
      - {send: REL, circuit: 1}
      - {expect: RLC}
