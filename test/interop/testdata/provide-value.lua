-- Wireshark 4.0 has no dissector for the parameters of ANSI TCAP's Provide Value,
-- and calls them malformed for being left over. This hands them to its BER dissector.
DissectorTable.get("ansi_tcap.nat.opcode"):add(0x101, Dissector.get("ber"))
