"""The words of the protocols in `protocols/`, as messages, so that they can be translated."""

from drivers.messages import message

SHIPPED_WORDS = {
    str(said): said
    for said in (
        message("Martinet test"),
        message("Ruffier test"),
        message("Ruffier test, 45-60 s count"),
        message("Stress test"),
        message("20 squats in 30 s"),
        message("30 squats in 45 s"),
        message("Ergometer or treadmill, until the operator ends it"),
        message("Stand up"),
        message("Get ready"),
        message("Squat to the beat"),
        message("Keep going"),
        message(
            "Ukrainian and Russian sports-medicine teaching texts, with Cardioscope's limits where"
            " they give none"
        ),
        message("Ruffier's and Dickson's indices, with P2 counted over 60-75 s"),
        message(
            "Ruffier's and Dickson's indices, with P2 counted over 45-60 s as in Ukrainian practice"
        ),
        message("Pulse recovery after a load of any length; no reaction type"),
    )
}
