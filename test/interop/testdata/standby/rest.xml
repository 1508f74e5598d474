  <!-- Each node that takes over checks the call. A MESSAGE is the test's cue to go on. -->
  <label id="up"/>
  <recv request="ACK" optional="true" next="up"/>
  <recv request="BYE" optional="true" next="cleared"/>
  <recv request="MESSAGE" optional="true" next="change"/>
  <recv request="INVITE"/>
  <label id="checked"/>
  <send next="up"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [rtp] RTP/AVP 8
  ]]></send>

  <label id="change"/>
  <send retrans="500"><![CDATA[
    INVITE sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 2 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [rtp] RTP/AVP 8
    a=sendonly
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200"><action><ereg regexp="a=recvonly" search_in="body" check_it="true" assign_to="seen"/></action></recv>
  <send><![CDATA[
    ACK sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    INVITE sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 3 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: timer
    Session-Expires: 600;refresher=uac
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 3 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [rtp] RTP/AVP 8
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200"><action>
    <ereg regexp="a=sendrecv" search_in="body" check_it="true" assign_to="seen"/>
    <ereg regexp="600;refresher=uac" search_in="hdr" header="Session-Expires:" check_it="true" assign_to="seen"/>
  </action></recv>
  <send><![CDATA[
    ACK sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 3 ACK
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    BYE sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <recv response="200" next="done"/>

  <label id="cleared"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <label id="done"/>
  <nop/>
  <Reference variables="seen"/>
</scenario>
