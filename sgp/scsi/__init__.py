"""The SCSI-2 initiator, the disks that it can reach, and the volume format that holds passes."""
