"""Files and stores in: the NWM archive, and the formats that hydrologists bring."""
