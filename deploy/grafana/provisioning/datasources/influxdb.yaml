apiVersion: 1
datasources:
  - name: scourwatch
    uid: scourwatch
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData:
      dbName: scourwatch
      httpMode: GET
