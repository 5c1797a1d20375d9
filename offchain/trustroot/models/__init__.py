"""What is each score? One formula to a file, as a pure function of arrays."""
