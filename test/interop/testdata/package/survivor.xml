<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Call, answer the re-INVITE of a gateway that has restored the call, and hang up">
  <send retrans="500"><![CDATA[
    INVITE sip:+441632960123@127.0.0.1;user=phone SIP/2.0
    Via: SIP/2.0/UDP 127.0.0.1:5070;branch=[branch]
    From: <sip:+442079460002@a.example;user=phone>;tag=survivor
    To: <sip:+441632960123@127.0.0.1;user=phone>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:127.0.0.1:5070>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=audio 6000 RTP/AVP 8
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="200"><action><ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/></action></recv>
  <send><![CDATA[
    ACK sip:127.0.0.1 SIP/2.0
    Via: SIP/2.0/UDP 127.0.0.1:5070;branch=[branch]
    From: <sip:+442079460002@a.example;user=phone>;tag=survivor
    To:[$to]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:127.0.0.1:5070>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 127.0.0.1
    s=-
    c=IN IP4 127.0.0.1
    t=0 0
    m=audio 6000 RTP/AVP 8
  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    BYE sip:127.0.0.1 SIP/2.0
    Via: SIP/2.0/UDP 127.0.0.1:5070;branch=[branch]
    From: <sip:+442079460002@a.example;user=phone>;tag=survivor
    To:[$to]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
