localAs: 64500
routerId: 192.0.2.10
peers:
  - id: router
    address: 127.0.0.1
    port: 1790
    remoteAs: 64496
    connectRetryTime: 5
    holdTime: 3 # how soon the router notices that this machine has died
    gracefulRestart:
      mode: full # ask the router to keep our routes while we restart
      restartTime: 30 # for this many seconds
      notification: false # but not when the hold time runs out
announce:
  - 203.0.113.25/32
  - 203.0.113.80/32
