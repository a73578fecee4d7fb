"""What subscribers are told: the daily files, announcements, the feed and intraday levels."""
