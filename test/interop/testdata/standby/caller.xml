<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Call; rest.xml follows">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[gateway];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+442079460002@a.example;user=phone>;tag=sipp-[call_number]
    To: <sip:[service]@[gateway];user=phone>
    P-Asserted-Identity: <sip:+442079460002@a.example;user=phone>
    Call-ID: [call_id]
    CSeq: 1 INVITE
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
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="200"><action>
    <ereg regexp=".*>" search_in="hdr" header="From:" assign_to="ours"/>
    <ereg regexp=".*" search_in="hdr" header="To:" assign_to="theirs"/>
  </action></recv>
  <send><![CDATA[
    ACK sip:[gateway] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From:[$ours];tag=sipp-[call_number]
    To:[$theirs]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
