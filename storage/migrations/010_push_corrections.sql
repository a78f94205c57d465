-- Earlier servers answered 'deduplicated' to a lower figure and kept the higher one. Send those
-- messages once more, so that the correction arrives.
UPDATE sync_status SET synced_at = NULL WHERE sync_response = 'deduplicated';
