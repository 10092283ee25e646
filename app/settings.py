"""Settings, from environment variables that start with APNEASCOPE_."""

from pathlib import Path

import platformdirs
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="APNEASCOPE_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("apneascope"))
    # By default each is a SQLite file in `data_dir`.
    database_url: str = Field(default="", repr=False)
    broker_url: str = Field(default="", repr=False)
    # The owner's. By default one is made on the first start and kept in `data_dir`.
    token: SecretStr | None = None

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    def as_environment(self) -> dict[str, str]:
        """What another process needs to work on the same data."""
        names = ("data_dir", "database_url", "broker_url")
        return {f"APNEASCOPE_{name.upper()}": str(getattr(self, name)) for name in names}
