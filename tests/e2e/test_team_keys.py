"""Revoking, restoring and new keys; and what a join says about a person."""

import os
import pty
import re
import subprocess

import pytest
from envelopes import join, secret_of
from support import BIN
from team import Acme, Team, dollar_call, invite_fields, key_of, on_sqlite, ten_dollars


@pytest.fixture
def acme(team, homes):
    return Acme(team.serve(), homes)


def user_of(team, home):
    return team.ok("/v1/whoami", key_of(home))["user_id"]


def names(team):
    return [row["name"] for row in team.admin("user", "list")["rows"]]


def serves(team, invite):
    return team.request("/v1/join", body={"invite": secret_of(invite)})[0] == 200


def paste(home, command, status=0):
    assert re.fullmatch(r"[\w -]+", command), "a shell could read something into it"
    return home.run(*command.split()[1:], status=status)


@pytest.mark.parametrize("by_route", [False, True])
def test_revoking_someone_revokes_the_invites_that_they_joined_with_or_made(acme, team, homes, by_route):
    promotion, unrelated = team.admin("invite", "create", "--manager"), team.admin("invite", "create")
    home, colleague = acme.member(dollar_call(1)), join(team, acme.workspace)
    acme.join(home, invite=promotion["invite_token"])
    made, user = team.ok("/v1/team/invites", key_of(home), {}), user_of(team, home)
    reply = (team.ok("/v1/team/people/revoke", acme.key, {"user_id": user}) if by_route
             else team.admin("user", "revoke", user))
    known = (acme.workspace, promotion, made)
    assert reply["revoked_invites"] == sorted(one["invite_id"] for one in known)
    assert [serves(team, one) for one in (*known, unrelated)] == [False, False, False, True]
    assert team.ok("/v1/whoami", colleague["api_key"])
    assert "was revoked" in acme.join(home, invite=unrelated["invite_token"]).stderr

    restored = team.ok("/v1/team/people/new-key", acme.key, {"user_id": user})
    assert (restored["restored"], restored["role"]) == (True, "manager")
    assert not serves(team, promotion)


@on_sqlite
def test_the_commands_say_what_they_did(acme, team):
    def said(*arguments):
        done = subprocess.run([BIN / "budi-server", *arguments, *team.place], env=team.env, text=True,
                              capture_output=True, check=True)
        return " ".join((done.stdout + done.stderr).split())

    invite = team.admin("invite", "create", "--manager")
    user = join(team, invite)["user_id"]
    assert f"{invite['invite_id']} These invites are revoked too" in said("user", "revoke", user)
    assert "is now a manager again" in said("user", "new-key", user)
    assert "had been revoked" not in said("user", "new-key", user)


def test_a_demoted_manager_cannot_promote_themselves(acme, team):
    invite = team.admin("invite", "create", "--manager")
    manager = join(team, invite)
    members_invite = team.ok("/v1/team/invites", manager["api_key"], {})
    demoted = team.admin("user", "role", manager["user_id"], "member")
    assert demoted["revoked_invites"] == [invite["invite_id"]]
    assert [serves(team, invite), serves(team, members_invite)] == [False, True]


def as_an_earlier_server_left_it(team):
    """Takes migration 5 back."""
    team.close()
    for table in ("invite_uses", "replaced_keys"):
        team.sql(f"DROP TABLE {table}")
    team.sql("ALTER TABLE invites DROP COLUMN unrecorded_until")
    for column in ("peak_tokens", "machine_id", "sent_at", "withdrawn"):
        team.sql(f"ALTER TABLE pushed_messages DROP COLUMN {column}")
    team.sql("UPDATE settings SET value = '4' WHERE name = 'schema'")
    team.serve()


def test_users_and_invites_of_an_earlier_server(acme, team):
    other = team.workspace("other")
    home, earlier = acme.member(dollar_call(1)), join(team, acme.workspace)
    gone = join(team, team.admin("invite", "create", "--manager", "--workspace", "acme"))
    made_by_gone = team.ok("/v1/team/invites", gone["api_key"], {})
    team.sql(f"UPDATE users SET revoked_at = 1 WHERE id = '{gone['user_id']}'")
    team.admin("user", "new-key", user_of(team, home))
    as_an_earlier_server_left_it(team)
    assert not serves(team, made_by_gone)
    assert "second user" in acme.join(home, status=1).stderr

    later_invite = team.admin("invite", "create", "--workspace", "acme")
    newcomers_invite = team.admin("invite", "create", "--workspace", "acme")
    newcomer = join(team, newcomers_invite)["user_id"]
    assert team.admin("user", "revoke", newcomer)["revoked_invites"] == [newcomers_invite["invite_id"]]
    assert len(team.admin("user", "revoke", earlier["user_id"])["revoked_invites"]) == 2
    assert [serves(team, one) for one in (acme.workspace, later_invite, other)] == [False, True, True]


@pytest.mark.parametrize("by_route", [False, True])
def test_the_command_for_a_new_key_works_on_a_fresh_machine_and_an_old_one(acme, team, homes, by_route):
    old, fresh = acme.member(*ten_dollars(), name="ana"), homes()
    user, device = user_of(team, old), old.json("cloud", "status")["device_id"]
    team.admin("invite", "revoke", acme.workspace["invite_id"])
    command = (team.ok("/v1/team/people/new-key", acme.key, {"user_id": user}) if by_route
               else team.admin("user", "new-key", user))["command"]
    ticket = invite_fields(command.split()[3])
    assert (ticket["url"], ticket["pin"]) == (team.url, team.pin())
    for number, home in enumerate((old, fresh)):
        home.append(dollar_call(f"new{number}", session=number), name="new")
        paste(home, command)
        home.run("cloud", "sync")
    assert acme.by_user() == {"ana": 12} and old.json("cloud", "status")["device_id"] == device

    assert "--api-key" in paste(homes(), command.split(" --")[0], status=1).stderr
    team.admin("user", "new-key", user)
    assert "replaced" in paste(homes(), command, status=1).stderr
    assert names(team) == ["manager", "ana"]


@on_sqlite
def test_the_managers_command_where_an_authority_vouches_for_the_server(team, homes):
    workspace = team.serve().admin("workspace", "create", "acme", "--url", team.url, "--no-pin")
    authority, fresh, old = team.folder / "tls/cert.pem", homes(), homes()
    assert "certificate" in paste(fresh, workspace["command"], status=1).stderr
    fresh.env["SSL_CERT_FILE"] = str(authority)
    paste(fresh, workspace["command"])
    assert key_of(fresh) == workspace["api_key"]
    old.run("cloud", "init", "--api-key", workspace["api_key"], "--endpoint", team.url,
            "--ca-file", authority)
    paste(old, team.admin("user", "new-key", workspace["user_id"])["command"])
    old.append(dollar_call(1))
    old.run("cloud", "sync")
    assert team.ok("/v1/team/summary", key_of(old))["total_cost_cents"] == 100


@pytest.mark.parametrize("new_certificate", [False, True])
def test_someone_whose_key_was_replaced_is_stopped_before_they_become_a_second_user(
        acme, team, home, new_certificate):
    acme.join(home, "--name", "ana")
    key = key_of(home)
    for _ in range(2):
        team.admin("user", "new-key", team.admin("user", "list")["rows"][1]["user_id"])
    if new_certificate:
        team.replace_certificate()
    invite = team.admin("invite", "create")["invite_token"]
    for flag in ("--yes", "--force"):
        said = " ".join(home.run("cloud", "join", invite, flag, status=1).stderr.split())
        assert "'ana'" in said and "second user" in said and "--new-user" in said
    assert key_of(home) == key and names(team) == ["manager", "ana"]
    acme.join(home, "--new-user", "--name", "bo", invite=invite)
    assert names(team) == ["manager", "ana", "bo"]


@on_sqlite
def test_on_a_fresh_machine_the_name_gives_a_warning_and_a_terminal_asks(acme, team, homes):
    team.admin("user", "new-key", join(team, acme.workspace, "ana")["user_id"])
    ours, theirs = pty.openpty()
    os.write(ours, b"y\nn\n")
    asked = homes().start("cloud", "join", acme.workspace["invite_token"], "--name", "Ana", stdin=theirs)
    assert "Join as a new user?" in asked.communicate(timeout=60)[1] and names(team) == ["manager", "ana"]
    for end in (ours, theirs):
        os.close(end)
    assert "second user" in " ".join(acme.join(homes(), "--name", "ana").stderr.split())
    assert acme.join(homes(), "--name", "bo").stderr == ""
    assert names(team) == ["manager", "ana", "ana", "bo"]


@on_sqlite
def test_a_login_name_is_sent_without_its_domain(acme, team, homes):
    for login in ("alice@corp.example", "CORP\\bo", "CORP\\cy@corp.example", "@corp.example", "di"):
        home = homes()
        home.env["USER"] = login
        acme.join(home, "--label", "laptop")
    assert names(team) == ["manager", "alice", "bo", "cy", "laptop", "di"]


def test_coming_back_from_another_team_is_not_taken_for_a_replaced_key(acme, tmp_path):
    home, other = acme.member(dollar_call(1)), Team(tmp_path / "other").serve()
    acme.join(home, "--force", invite=other.workspace()["invite_token"])
    other.close()
    assert "replaced" not in acme.join(home, "--force").stderr


def test_a_server_that_has_moved_hands_out_its_new_address(acme, team, homes):
    member = acme.member(dollar_call(1))
    team.close()
    team.instance = None
    team.serve().admin("workspace", "set-url", team.url)
    assert "https://" in team.admin("workspace", "set-url", "example.test", status=2)
    invite = team.admin("invite", "create")["invite_token"]
    acme.join(member, "--force", invite=invite)
    member.append(dollar_call(2))
    member.run("cloud", "sync")
    assert acme.by_user() == {"member": 2}
    for flags in (["--no-pin"], []):
        assert not team.admin("workspace", "set-url", team.url, *flags)["pin"]
