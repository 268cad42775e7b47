BaseName: commands
Description: The catalog commands tell what is served and why, in text, JSON and Prometheus form.
NSD: any
Needs: promtool
Threads: yes
