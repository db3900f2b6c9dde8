localAs: 64500
routerId: 192.0.2.10
peers:
  - id: router
    address: 127.0.0.1
    port: 1790
    remoteAs: 64496
    connectRetryTime: 5
    gracefulRestart:
      mode: full # ask the router to keep our routes while we restart
      restartTime: 120 # for this many seconds
announce:
  - 203.0.113.25/32
  - 203.0.113.80/32
