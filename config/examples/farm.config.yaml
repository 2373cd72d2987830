# A site with racks by address range, and a hall from a spreadsheet.
format: 1
name: site
interval: 10 s
mqtt: {host: 127.0.0.1}
defaults:
  labels: {site: north}
devices:
  - range: 192.0.2.10-60
    except: [192.0.2.13, 192.0.2.40-44]
    name: "rack1-{d}"
    labels: {rack: 1}
  - range: 198.51.100.0/26
    name: "rack2-{d}"
    labels: {rack: 2}
  - inventory: farm.csv
    labels: {hall: b}
