"""The points that are marked on a beat, and their columns in an array of marks."""

WAVE_MARKS = (
    *("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_on", "t_peak", "t_off", "u_peak"),
    *("q_on", "r_on", "s_on", "qrs_peak", "u_on", "u_off"),
)
P_ON, P_PEAK, P_OFF, QRS_ON, QRS_OFF, T_ON, T_PEAK, T_OFF, U_PEAK = range(9)
Q_ON, R_ON, S_ON, QRS_PEAK, U_ON, U_OFF = range(9, 15)
