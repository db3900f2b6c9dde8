router: { address: 192.0.2.1, as: 65001 }
peers:
  - address: 192.0.2.2
    as: 65002
    announce:
      - prefixes: [198.18.1.0/24, 198.18.2.0/24]
      - prefixes: ["2001:2:0:1::/64"]
        nextHop: "2001:db8::2"
  - address: 192.0.2.3
    as: 65003
