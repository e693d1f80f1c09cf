"""What a lab states about a campaign: its product, method and particulars."""
