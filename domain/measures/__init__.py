"""What is known of one security on one day: its price, shares, float and liquidity."""
