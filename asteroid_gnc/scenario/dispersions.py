"""What a campaign varies from run to run."""

from asteroid_gnc.core.settings import Settings


class CampaignSettings(Settings):
    """Only `campaign` reads this section."""
