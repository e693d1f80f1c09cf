"""Creating a campaign by each kind of plan in the console of a hub in its own process."""

from contextlib import closing

from playwright.sync_api import expect

from progon_sim.real_site import RealSite
from support.browser import Person, chromium
from support.people import PASSWORD


def test_an_engineer_sizes_and_creates_a_campaign(tmp_path):
    with closing(RealSite(tmp_path, "grpc")) as site, chromium() as browser:
        site.client.post("/api/v1/users", json={"name": "Engineer", "password": PASSWORD, "role": "engineer"})
        person = Person(browser, site.client.base_url, "ru").sign_in("Engineer", PASSWORD)
        page = person.page

        def size(plan, **values):
            page.goto("/new")
            page.get_by_role("link", name=person.t(f"plan-name.{plan}"), exact=True).click()
            for name, value in values.items():
                field = page.locator(f"[name={name}]")
                field.select_option(value) if name == "exposure" else field.fill(value)
            person.press("main", "unit-test.size", saves=False)

        def create(values):
            person.fill("form[data-api*=campaigns]", values, "create", saves=False)
            page.wait_for_url("**/sample")
            return site.client.get("/api/v1/campaigns").json()[-1]

        size("failure-free", duration="500", reliability="0,9", exposure="cycles")
        expect(page.locator("p[role=alert]")).to_contain_text(person.t("problem.cycle-minutes"))
        size("failure-free", duration="500", reliability="0,9", exposure="cycles", least_cycle_minutes="2,5")
        person.sees("#sized", "20,59%")
        made = create({"name": "Кофеварка", "unit-test.on-minutes": "3", "unit-test.off-minutes": "7"})
        assert (made["prescribed_units"], made["run_hours"], made["terms"]["least_cycle_minutes"]) == (15, None, 2.5)
        person.go("overview")
        person.sees("#figures", "0 из 15")

        table = "failures\treject\taccept\n0\t\t0,89\n1\t\t1,44\n2\t0,12\t1,5\n"
        size("own", accept_mean="3000", reject_mean="1000", duration="100", plan_table=table)
        made = create({"name": "Телевизор"})
        assert (made["prescribed_units"], made["mtbf_hours"], made["terms"]["plan_table"][2]["reject"]) == (
            35,
            2000,
            0.12,
        )
        assert person.errors == []
