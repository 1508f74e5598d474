# Example alerts for Tandem. They expect a scrape job named tandem; the
# thresholds are a start, to be set against your own traffic.
groups:
  - name: tandem-service
    rules:
      - alert: TandemDown
        expr: up{job="tandem"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      - alert: TandemNotReady
        expr: tandem_ready == 0 and tandem_draining == 0 and ignoring (role) tandem_role{role="active"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can complete no call"
          action: "See tandem ctl links and tandem ctl trunks."

      - alert: TandemStandbyLost
        expr: tandem_standbys == 0 and max_over_time(tandem_standbys[1d]) > 0 and ignoring (role) tandem_role{role="active"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no standby left"

      - alert: TandemLeftDraining
        expr: tandem_draining == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has refused new calls for an hour"
          action: "If the work is over, run tandem ctl resume."

      - alert: TandemLinkDown
        expr: tandem_link_state{state="active"} == 0 unless ignoring (state) tandem_link_disabled == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Link {{ $labels.link }} on {{ $labels.instance }} is not active"
          action: "tandem ctl links gives the reason."

      - alert: TandemLinkLeftDisabled
        expr: tandem_link_disabled == 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "Link {{ $labels.link }} on {{ $labels.instance }} has been disabled for four hours"
          action: "If the work is over, run tandem ctl enable."

      - alert: TandemTrunkOutOfService
        expr: tandem_trunk_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Trunk {{ $labels.trunk }} on {{ $labels.instance }} is out of service"

      - alert: TandemPeerDown
        expr: sum without (state) (tandem_sip_peers{state=~"down|unresolved"}) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Trunk {{ $labels.trunk }} has {{ $value }} SIP peers down or with no address"

      - alert: TandemMediaGatewayDown
        expr: tandem_media_gateway_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Media gateway {{ $labels.gateway }} is not answering {{ $labels.instance }}"

  - name: tandem-traffic
    rules:
      - alert: TandemCircuitsRunningOut
        expr: >
          sum without (state) (tandem_circuits{state="idle"}) / sum without (state) (tandem_circuits) < 0.1
          and tandem_trunk_ready == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the circuits of {{ $labels.trunk }} are idle"

      - alert: TandemCircuitsOutOfService
        expr: tandem_circuits{state="out_of_service"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} circuits of {{ $labels.trunk }} are out of service"
          action: "See tandem ctl circuits {{ $labels.trunk }}."

      - alert: TandemCallsFailing
        expr: >
          sum without (result) (rate(tandem_calls_total{result=~"failed|congested"}[5m]))
          / sum without (result) (rate(tandem_calls_total[5m])) > 0.2
          and sum without (result) (increase(tandem_calls_total[5m])) > 20
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls from {{ $labels.trunk }} fail"
          action: "tandem ctl calls --ended --trunk {{ $labels.trunk }} gives the causes."

      - alert: TandemSlowSetup
        expr: histogram_quantile(0.95, rate(tandem_call_setup_seconds_bucket[10m])) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "One call in twenty to {{ $labels.trunk }} takes over {{ $value | humanizeDuration }} to ring"

      - alert: TandemScreeningHits
        expr: >
          rate(tandem_screening_hits_total[15m])
          / ignoring (finding) group_left sum without (result) (rate(tandem_calls_total[15m])) > 0.05
          and increase(tandem_screening_hits_total[15m]) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls from {{ $labels.trunk }} fail the {{ $labels.finding }} check"

  - name: tandem-faults
    rules:
      - alert: TandemAlarm
        # The kinds left out have alerts of their own above.
        expr: tandem_alarms{kind!~"link_down|destination_unavailable|sip_peer_down|sip_peer_unresolved|media_gateway_down"} > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.kind }} alarm stands on {{ $labels.instance }}"
          action: "tandem ctl status gives the details."

      - alert: TandemCertificatesUnreachable
        expr: |
          sum by (instance, trunk) (rate(tandem_stir_verifications_total{result=~"timeout|busy|no_certificate"}[10m]))
            / sum by (instance, trunk) (rate(tandem_stir_verifications_total{result!="unsigned"}[10m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Signed calls from {{ $labels.trunk }} lack their certificates on {{ $labels.instance }}"
          action: "verification.why in the call records gives the reason. Check DNS and outgoing HTTPS."

      - alert: TandemRecordsFailing
        expr: increase(tandem_records_write_failures_total[2m]) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write call records, and is holding them in memory"

      - alert: TandemRecordsLost
        expr: increase(tandem_records_lost_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has lost call records"

      - alert: TandemBadInput
        expr: rate(tandem_bad_input_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is getting {{ $labels.protocol }} messages that it cannot use"

      - alert: TandemInternalFault
        expr: increase(tandem_panics_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} had an internal fault"
          action: "Report the stack that it logged."
