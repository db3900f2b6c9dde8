version: 1
localAs: 64496
routerId: 192.0.2.1
listen:
  - address: 0.0.0.0
peers:
  - &upstream
    id: edge
    address: 192.0.2.2
    remoteAs: 64497
    families: [ipv4-unicast, ipv6-unicast]
    holdTime: 3
    gracefulRestart:
      mode: full # ask the peer to keep our routes while we restart
      restartTime: 30
      notification: false # but not if we go silent
  - <<: *upstream
    id: backup
    address: 192.0.2.3
announce:
  - 198.51.100.0/24
  - prefixes: ["2001:db8:100::/48"]
    nextHop: 2001:db8::1
    med: 50
    communities: ["64496:100"]
