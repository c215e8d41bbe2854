from qtrajfw.testing import KappaSuite, MediumSuite, OrderSuite
from qtrajfw_example import GubserMedium, PowerLawKappa, ScreenedOrder


class TestGubser(MediumSuite):
    option = GubserMedium()


class TestScreened(OrderSuite):
    option = ScreenedOrder()


class TestPowerLaw(KappaSuite):
    option = PowerLawKappa()
