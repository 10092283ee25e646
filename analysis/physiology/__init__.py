"""What EEG and muscle do around an event, in one night or across a cohort."""
