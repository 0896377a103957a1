"""One made-up sweep, as each instrument's software lays it out."""

X, Y = (100.0, 150.0, 200.0, 250.0, 300.0), (10.02, 10.01, 9.75, 4.12, 4.05)


def rows(pattern, first=0, last=5):
    return "".join(pattern.format(n=n, x=X[n], y=Y[n]) + "\n" for n in range(first, last))


_LAS = """# Written by a logging truck
~Version
 VERS.   {version} : CWLS
 WRAP.   {wrap} :
 {more}
~Well
 a line that is not LAS
 NULL.   -999.2500 : absent
~{curves}
#MNEM.UNIT   API   DESCRIPTION
 DEPT.FT     : 1  Depth
 SP  .MV     : 2  Spontaneous potential
 GR  .GAPI   45 310 01 00 : 3  Gamma ray
~Parameter
 BHT .DEGC   35.5 : Bottom hole
"""
_CNV = """* Sea-Bird SBE 9 Data File:
** Ship: none
# nquan = 4
# name 0 = scan: Scan Count
# name 1 = depSM: Depth [salt water, m], lat = 12.5
# name 2 = t090C: Temperature [ITS-90, deg C]
# name 3 = flag:  0.000e+00
# span 0 = 1, 7
# bad_flag = -9.990e-29
*END*
"""
_LVM = """LabVIEW Measurement\t
Separator\tTab
Decimal_Separator\t{mark}
X_Columns\t{x}
***End_of_Header***\t
"""
_SEGMENT = """\t
Channels\t1\t
Samples\t3\t
Y_Unit_Label\tmg\t
X_Dimension\tTime\t
X0\t{start}\t
Delta_X\t5,0E+1\t
***End_of_Header***\t
X_Value\tMass\tComment
"""
_TWO_CHANNELS = (
    "Channels\t2\nY_Unit_Label\tVolts\t{gap}Volts\nX_Dimension\tTime\t{gap}Time\n"
    "X0\t0\t{gap}100\nDelta_X\t1\t{gap}50\n***End_of_Header***\n"
)
_SPEC = "#F a.spec\n#E 1\n#D today\n#O0 Two Theta  Chi\n\n#S 7  ascan  tth 100 300 4 1\n#P0 1 2\n"
_TRIOS = "[step]\n{name}\nTime\tTemperature\tWeight\nmin\t°C\tmg\n"
_PYRIS = (
    "\tTime   \tUnsubtracted\tProgram   \tSample  \n\t    \tWeight  \tTemperature\tTemperature \n"
)

# For each: the file, the columns to name if it has no usual ones, and the names and units found.
LAYOUTS = {
    "las": (
        _LAS.format(version=2.0, wrap="NO", more="", curves="Curve")
        + "~A DEPT SP GR\n50.0 1.0-999.2500\n"
        + rows("  {x:.2f} -999.25 {y}"),
        {"y": "GR"},
        ("DEPT", "FT", "GR", "GAPI"),
    ),
    "las, wrapped": (
        _LAS.format(version=1.2, wrap="YES", more="", curves="C") + "~A\n" + rows("{x}\n 3.1 {y}"),
        {"y": "gr"},
        ("DEPT", "FT", "GR", "GAPI"),
    ),
    "las 3": (
        _LAS.format(version=3.0, wrap="NO", more="DLM . COMMA :", curves="Log_Definition")
        + "~Log_Data | Log_Definition\n"
        + rows("{x}, 3.1, {y}")
        + "~Core_Data\n1,2,3\n",
        {"y": "GR"},
        ("DEPT", "FT", "GR", "GAPI"),
    ),
    "las 3 with cores before the log": (
        _LAS.format(version=3.0, wrap="NO", more="DLM . COMMA :", curves="Curve")
        + "~Core_Definition\n TOP.M : Top\n BASE.M : Base\n~Core[1] | Core_Definition\n"
        + "~ASCII | Curve\n"
        + rows("{x}, 3.1, {y}"),
        {"y": "GR"},
        ("DEPT", "FT", "GR", "GAPI"),
    ),
    "cnv": (
        _CNV
        + "          1     50.000 -9.990e-29  0.000e+00\n"
        + "          2     60.000    77.0000 -9.990e-29\n"
        + rows("          3{x:11.7f}{y:11.4f}  0.000e+00"),
        {},
        ("depSM", "m", "t090C", "deg C"),
    ),
    "xbt": (
        "// This is a MK21 EXPORT DATA FILE  (EDF)\nLatitude : 39 47.7N\nDepth Coeff. 2 : 6.691\n"
        "//\nDepth (m) - Temperature (°C) - Sound Velocity (m/s)\n" + rows("{x}\t{y}\t1496.8"),
        {},
        ("Depth (m)", "m", "Temperature (°C)", "°C"),
    ),
    "xbt with fields": (
        "// MK21 EXPORT DATA FILE  (EDF)\nNum Data Fields : 3\nField1 :  Time (sec)\n"
        "Field2 :  Depth (m)\nField3 :  Temperature (C)\n// Data\n" + rows("0.{n}  {x}  {y}"),
        {},
        ("Depth (m)", "m", "Temperature (C)", "C"),
    ),
    "xctd with hexadecimal frames and a missing value": (
        "// MK21 EXPORT DATA FILE  (EDF)\n// Memo\n12 34\nField1 :  Frame\nField2 :  Depth (m)\n"
        "Field3 :  Temperature (C)\n// Data\nA0B1\t0.0\t-99\n" + rows("7C0{n}\t{x}\t{y}"),
        {},
        ("Depth (m)", "m", "Temperature (C)", "C"),
    ),
    "lvm in segments, timed by its header": (
        (
            _LVM.format(mark=",", x="No")
            + _SEGMENT.format(start="1,0E+2")
            + rows("\t{y:.3f}", 0, 3)
            + _SEGMENT.format(start="2,5E+2")
            + rows("\t{y:.3f}", 3)
        ).replace(".", ","),
        {},
        ("X_Value", "s", "Mass", "mg"),
    ),
    "lvm with comments": (
        _LVM.format(mark=".", x="One") + _SEGMENT.format(start=0) + rows("{x}\t{y}\tlid {n}"),
        {},
        ("X_Value", "s", "Mass", "mg"),
    ),
    "lvm with special blocks, notes and a second file header": (
        _LVM.format(mark=".", x="One")
        + _SEGMENT.format(start=0)
        + "***Start_Special***\nPacket\n7\t8\n***End_Special***\n"
        + rows("{x}\t{y}", 0, 2)
        + _LVM.format(mark=".", x="One")
        + "Notes\tsecond run\n"
        + _SEGMENT.format(start=0).replace("X_Value", "\nX_Value")
        + rows("{x}\t{y}", 2),
        {},
        ("X_Value", "s", "Mass", "mg"),
    ),
    "lvm with no names, and a decimal mark that it does not use": (
        _LVM.format(mark=",", x="One")
        + _SEGMENT.format(start=0).replace("X_Value\tMass\tComment\n", "")
        + rows("{x}\t{y}"),
        {},
        ("X_Value", "s", "column 2", "mg"),
    ),
    "lvm with an X for each channel": (
        _LVM.format(mark=".", x="Multi")
        + _TWO_CHANNELS.format(gap="\t")
        + "X_Value\tLid\tX_Value\tMass (g)\tComment\n"
        + rows("{n}\t1\t{x}\t{y}"),
        {"x": "X_Value of Mass", "y": "Mass"},
        ("X_Value of Mass", "s", "Mass (g)", "g"),
    ),
    "lvm with a rate for each channel": (
        _LVM.format(mark=".", x="No")
        + _TWO_CHANNELS.format(gap="")
        + "X_Value\tLid\tMass\tComment\n"
        + rows("\t1\t{y}"),
        {"x": "X_Value of Mass", "y": "Mass"},
        ("X_Value of Mass", "s", "Mass", "Volts"),
    ),
    "lvm whose slower channel leaves gaps": (
        _LVM.format(mark=".", x="No")
        + _TWO_CHANNELS.format(gap="")
        + "X_Value\tLid\tMass (Trigger)\tComment\n"
        + rows("\t1\t{y}\n\t1\t"),
        {"x": "X_Value of Mass", "y": "Mass"},
        ("X_Value of Mass", "s", "Mass (Trigger)", "Volts"),
    ),
    "spec along L": (
        "#S 1  hklscan  1 1  0 0  100 300  4 1\n#L H  K  L  det\n" + rows("1.000{n} 0 {x} {y}"),
        {},
        ("L", "", "det", ""),
    ),
    "spec": (
        _SPEC
        + "#N 3\n#L Two Theta  Epoch  Ion chamber\n"
        + rows("@A 1 2 3\\\n 4 5 6\n{x} {n} {y}\n#C beam on")
        + "\n#S 8  ascan  chi 0 1 4 1\n#N 2\n#L Chi  Ion chamber\n#C aborted\n",
        {},
        ("Two Theta", "", "Ion chamber", ""),
    ),
    "spec with single spaces": (
        _SPEC + "#N 3\n#L tth Epoch det\n" + rows("{x} {n} {y}"),
        {},
        ("tth", "", "det", ""),
    ),
    "ta universal": (
        "CLOSED\nTempCal\t1\tpts\t157.87\t156.60\nNsig\t3\nSig1\tTime (min)\n"
        "Sig2\tTemperature (øC)\nSig3\tHeat Flow (mW)\nStartOfData\n-1.0\t69.1\t0.0\n"
        + rows("{n}.5\t{x}\t{y}", 0, 2)
        + "-2.0\t1.0\t0.0\n"
        + rows("{n}.5\t{x}\t{y}", 2),
        {},
        ("Temperature (°C)", "°C", "Heat Flow (mW)", "mW"),
    ),
    "ta trios": (
        "Filename\tfilm\n[Procedure]\nSample Mass\t10.02 mg\n\n"
        + _TRIOS.format(name="Ramp 10 °C/min")
        + rows("{n}\t{x}\t{y}", 0, 2)
        + "\n"
        + _TRIOS.format(name="Ramp 5 °C/min")
        + rows("{n}\t{x}\t{y}", 2),
        {},
        ("Temperature", "°C", "Weight", "mg"),
    ),
    "ta trios for a LIMS": (
        "Filename\tfilm\n[step]\nStep name\tRamp\nNumber of points\t5\n"
        "Variables\tTemperature\tWeight\n\t°C\tmg\n" + rows("Data point\t{x}\t{y}"),
        {},
        ("Temperature", "°C", "Weight", "mg"),
    ),
    "ta trios as csv": (
        "[Step],,\nRamp 10 °C/min,,\nTime,Temperature,Heat Flow (Normalized)\nmin,°C,W/g\n"
        + rows("{n},{x},{y}"),
        {},
        ("Temperature", "°C", "Heat Flow (Normalized)", "W/g"),
    ),
    "mettler with several signals": (
        "Index\tTs\tHF\tWeight\n[#]\t[°C]\t[mW]\t[mg]\n" + rows("{n}\t{x}\t0.5\t{y}"),
        {},
        ("Ts", "°C", "Weight", "mg"),
    ),
    "mettler with x and y": (
        "Curve:\n   Index   x value   y value\n   [°C]   [mg]\n" + rows("   {n}   {x}   {y}"),
        {},
        ("x value", "°C", "y value", "mg"),
    ),
    "perkinelmer as csv": (
        "Time,Unsubtracted Weight,Program Temperature,Sample Temperature,\n"
        + rows("{n},{y},50,{x},"),
        {},
        ("Sample Temperature", "", "Unsubtracted Weight", ""),
    ),
    "netzsch with a garbled degree sign": (
        "#FORMAT:NETZSCH5\n##Temp./›C;Time/min;Cp/(J/(g*K))\n" + rows("{x};{n};{y}"),
        {},
        ("Temp./°C", "°C", "Cp/(J/(g*K))", "J/(g*K)"),
    ),
    "metrohm tiamo": (
        "Run 4\t\t\nVolume [mL]\tMeasured value [mV]\tTemperature [°C]\n" + rows("{x}\t{y}\t25"),
        {},
        ("Volume [mL]", "mL", "Measured value [mV]", "mV"),
    ),
    "mettler stare": (
        "Title      01.01.2024 18:00\n____\nSampleID:\n  PP, 4.9 mg\nCurve:\n"
        "     Index     t     Ts     Tr   Value\n            [s]   [°C]   [°C]   [mg]\n"
        + rows("   {n}   {n}   {x:.3f}   50.000   {y}")
        + "\n\nLastKeyWD:\n  Weight  : 280.453 mg\n     STARe SW 17.00",
        {},
        ("Ts", "°C", "Value", "mg"),
    ),
    "perkinelmer pyris": (
        "Sample Weight:\t7.0 mg \n1)\tHold for 1.0 min at 50.00°C \n \n1) TGA Isothermal \n"
        + _PYRIS
        + rows("\t{n}.0\t{y}\t50.0\t{x} ", 0, 2)
        + "2) TGA Temperature Scan \n"
        + rows("\t{n}.0\t{y}\t50.0\t{x} ", 2)
        + " \n\tTEMPERATURE CALIBRATION INPUTS: \n154.2\t162.3\t165.6\t1\n",
        {},
        ("Sample Temperature", "°C", "Unsubtracted Weight", "mg"),
    ),
    "netzsch": (
        "#EXPORTTYPE:DATA ALL\n#FORMAT:NETZSCH5\n#DECIMAL:COMMA\n#SEPARATOR:SEMICOLON\n"
        "#RANGE:30,0°C/5,0(K/min)/1520,0°C\n\n##Temp./°C;Time/min;DSC/(mW/mg);Sensit./(uV/mW)\n"
        + rows(" {x:.3f};{n};{y:.3f};1").replace(".", ","),
        {},
        ("Temp./°C", "°C", "DSC/(mW/mg)", "mW/mg"),
    ),
    "netzsch dilatometer": (
        "#FORMAT:NETZSCH5\n\n##Temp./°C;Time/min;dL/Lo\n" + rows("{x};{n};{y}"),
        {},
        ("Temp./°C", "°C", "dL/Lo", ""),
    ),
    "metrohm": (
        "$S PC/LIMS V1\n$S MPL V2\n$S Mode 1\t01\tDET pH\tV1.0\n"
        + rows("{n}\t{x}\t{y}\t0.0\t1.9\t22.0")
        + "$E\n$E\n$S DETERM V1\n$S Mode 1\t01\tDET pH\tV2.2\n1.0\t0.1\t5.0\n2.0\t0.1\t5.0\n$E\n",
        {"y": "pH"},
        ("Volume", "mL", "Measured value", ""),
    ),
}
