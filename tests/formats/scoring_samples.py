"""One small night in every scoring format: W, N2, N2, R from 23:58:30, and a hypopnea at 80 s."""

import datetime as dt

BEDTIME = dt.datetime(2021, 3, 17, 23, 58, 30)
STAGES = "W N2 N2 R"
HYPOPNEA = (80, 12.5, "hypopnea")


def nsrr_event(concept, start, duration, family="Respiratory", more=""):
    return (
        f"<ScoredEvent><EventType>{family}</EventType><EventConcept>{concept}</EventConcept>"
        f"<Start>{start}</Start><Duration>{duration}</Duration>{more}</ScoredEvent>\n"
    )


NSRR = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<PSGAnnotation><ScoredEvents>\n'
    + nsrr_event("Recording Start Time", 0, 120, "", "<ClockTime>00.00.00 23.58.30</ClockTime>")
    + nsrr_event("Hypopnea|Hypopnée", 80, 12.5)
    + nsrr_event("Wake|0", 0, 30, "Stages|Stages")
    + nsrr_event("Stage 2 sleep|2", 30, 60, "Stages|Stages")
    + nsrr_event("REM sleep|5", 90, 30, "Stages|Stages")
    + "</ScoredEvents></PSGAnnotation>\n"
)
PROFUSION = """<CMPStudyConfig><EpochLength>30</EpochLength>
<ScoredEventSettings><ScoredEventSetting><Name>Mixed Apnea</Name></ScoredEventSetting>
</ScoredEventSettings><ScoredEvents>
<ScoredEvent><Name>Hypopnea</Name><Start>80</Start><Duration>12.5</Duration></ScoredEvent>
</ScoredEvents><SleepStages><SleepStage>0</SleepStage><SleepStage>2</SleepStage>
<SleepStage>2</SleepStage><SleepStage>5</SleepStage></SleepStages></CMPStudyConfig>
"""
USER_STAGING = """<Stage Type="Wake" Start="0"/><Stage Type="NonREM2" Start="30"/>
<Stage Type="REM" Start="90"/>"""
PHILIPS = f"""<PatientStudy xmlns="urn:example:study"><Acquisition><Sessions><Session>
<RecordingStart>2021-03-17T23:58:30</RecordingStart><Duration>140</Duration>
<LightsOff>5</LightsOff><LightsOn>118</LightsOn></Session></Sessions></Acquisition>
<ScoringData><Events><Event Family="Respiratory" Type="Hypopnea" Start="80" Duration="12.5"/>
</Events><StagingData>
<UserStaging><NeuroAdultAASMStaging>{USER_STAGING}</NeuroAdultAASMStaging></UserStaging>
<MachineStaging><PneumoStaging><Stage Type="QuietSleep" Start="0"/></PneumoStaging>
<NeuroAdultAASMStaging><Stage Type="NonREM3" Start="0"/></NeuroAdultAASMStaging></MachineStaging>
</StagingData></ScoringData><BodyPositionState><BodyPositionItem Position="Supine" Start="0"/>
<BodyPositionItem Position="Left" Start="70"/></BodyPositionState></PatientStudy>
"""
REMLOGIC = """RemLogic Event Export
Recording Date:\t17/03/2021

Events Included:
HYPOPNEA
SLEEP-S0

Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation
W\tUnknown Position\t23:58:30\tSLEEP-S0\t30\tC4-A1
S2\tSupine\t23:59:00\tSLEEP-S2\t30\tC4-A1
S2\tSupine\t23:59:30\tSLEEP-S2\t30\tC4-A1
S2\tSupine\t23:59:50\tHYPOPNEA\t12.5\tFlow
R\tLeft\t00:00:00\tSLEEP-REM\t30\tC4-A1
"""
NOXTURNAL = """Start Time,End Time,Event,Duration,Sleep,
[],[],[],[s],[],
17/03/2021 23:58:30,17/03/2021 23:59:00,Wake,30,Wake,
17/03/2021 23:59:00,17/03/2021 23:59:30,N2,30,N2,
17/03/2021 23:59:30,18/03/2021 00:00:00,N2,30,N2,
17/03/2021 23:59:50,18/03/2021 00:00:02,H. Obstructive,12.5,N2,
18/03/2021 00:00:00,18/03/2021 00:00:30,REM,30,REM,
"""
DOMINO_PROFILE = """Signal ID: SchlafProfil\\profil
Start Time: 3/17/2021 11:58:30 PM
Signal Type: Discret
Events list: N4,N3,N2,N1,REM,Wake,Movement
Rate: 30 s

23:58:30,000; Wake
23:59:00,000; N2
23:59:30,000; N2
00:00:00,000; REM
"""
DOMINO_FLOW = """Signal ID: FlowD\\flow
Start Time: 3/17/2021 11:58:30 PM
Unit: s
Signal Type: Impuls

17.03.2021 23:59:50,000-00:00:02,500; 13;Hypopnea; N2
"""
LUNA = """# hypopnea | Scored on flow
class\tinstance\tchannel\tstart\tstop\tmeta
W\t.\t.\t0\t30\t.
N2\t.\t.\te:2\te:3\t.
hypopnea\t.\tFlow\t80\t+12.5\tdrop=4
R\t.\t.\t0+00:01:30\t0+00:02:00\t.
"""
BIDS = """onset\tduration\ttrial_type\tvalue\tsample
0\t30\tWake\t5\t0
30\t60\tN2\t2\t6000
80\t12.5\tresp_hypopnea\t7\t16000
90\t30\tREM\t4\tn/a
"""
