//! The BQM, DQM and CQM from the command line.
