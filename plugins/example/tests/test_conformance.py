from qtrajfw_example import GubserMedium, PowerLawKappa, ScreenedOrder

from qtrajfw.testing import KappaSuite, MediumSuite, OrderSuite


class TestGubser(MediumSuite):
    option = GubserMedium()


class TestScreened(OrderSuite):
    option = ScreenedOrder()


class TestPowerLaw(KappaSuite):
    option = PowerLawKappa()
