"""Write results, instances and SSIM to disk, and open stored results of any release."""
