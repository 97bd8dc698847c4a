"""Read SSIM: chapter 7 of the IATA Standard Schedules Information Manual, in 200-byte records."""
