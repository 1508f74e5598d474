<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Answer; rest.xml follows">
  <recv request="BYE" optional="true" next="cleared"/>
  <recv request="INVITE"><action>
    <ereg regexp=".*" search_in="hdr" header="To:" assign_to="ours"/>
    <ereg regexp=".*" search_in="hdr" header="From:" assign_to="theirs"/>
  </action></recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp-[call_number]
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
  <recv request="ACK" optional="true" next="up"/>
  <recv request="INVITE" optional="true" next="checked"/>
  <recv request="BYE" next="cleared"/>
