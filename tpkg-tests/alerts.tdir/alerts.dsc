BaseName: alerts
Description: The alert rules fire on what a real server reports, and only then.
NSD: any
Needs: promtool
