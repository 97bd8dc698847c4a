"""What a competent person would write first."""
