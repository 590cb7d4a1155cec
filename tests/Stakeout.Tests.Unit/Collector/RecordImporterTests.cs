using Stakeout.Analysis.Files;
using Stakeout.Collector;
using Stakeout.Tests.Model.Fields;
using Stakeout.Tests.Privacy;

namespace Stakeout.Tests.Collector;

public sealed class RecordImporterTests
{
    private static readonly RunRecord Run = Records.Run("run") with { InputsJson = "\"private\"" };
    private static readonly StepRecord Call = Records.Call(Run, "gpt", start: 1, input: 10, prompt: "private");

    private static readonly Dictionary<string, (MonitorRecord Record, string Fault)> Faulty = new()
    {
        ["an empty id"] = (Run with { RunId = "" }, "an id is not"),
        ["a long id"] = (Call with { StepId = new('a', 129) }, "an id is not"),
        ["a zero trace"] = (Run with { TraceId = new('0', 32) }, "trace_id is not 32"),
        ["a step without a span"] = (Call with { SpanId = "" }, "a span id is not 16"),
        ["a step at revision 0"] = (Call with { Revision = 0 }, "its revision"),
        ["an unknown status"] = (Run with { Status = (RecordStatus)9 }, "is a number"),
        ["an unknown state"] = (Run with { ContentState = (ContentState)9 }, "is a number"),
        ["an unknown limit"] = (Run with { ExceededBudget = (BudgetLimit)9 }, "is a number"),
        ["an unknown kind"] = (Call with { Kind = (StepKind)9 }, "is a number"),
        ["a start before 1970"] = (Run with { StartedAt = default }, "before 1970"),
        ["an end before the start"] = (Run with { EndedAt = Records.At(-1) }, "before 1970"),
        ["a negative latency"] = (Run with { LatencyMs = -1 }, "before 1970"),
        ["a tool with a call"] = (Call with { Kind = StepKind.Tool }, "model_call"),
        ["a model step without a call"] = (Call with { ModelCall = null }, "model_call"),
        ["a negative cost"] = (Call with { ModelCall = new() { CostUsd = -1 } }, "out of range"),
        ["an endless wait"] = (Call with { ModelCall = new() { TimeToFirstChunkMs = 2e15 } }, "out of range"),
        ["a null message"] = (Call with { ModelCall = new() { InputMessages = [null] } }, "holds null"),
        ["a null part"] = (Call with { ModelCall = new() { OutputMessages = [new("user", [null])] } }, "holds null"),
        ["a null reason"] = (Call with { ModelCall = new() { FinishReasons = [null] } }, "holds null"),
    };

    public static TheoryData<string> FaultyCases => [.. Faulty.Keys];

    public static TheoryData<string> CheckedIds => [.. Specimens.CheckedIds.Keys];

    [Theory]
    [MemberData(nameof(FaultyCases))]
    public void A_record_that_no_store_could_hold_is_refused(string name) =>
        Assert.Contains(Faulty[name].Fault, Assert.Throws<InputException>(() => Admit(Faulty[name].Record)).Message);

    [Theory]
    [MemberData(nameof(CheckedIds))]
    public void Every_id_that_is_not_redacted_is_checked(string property)
    {
        var step = Specimens.Harmless.Step();
        typeof(StepRecord).GetProperty(property).SetValue(step, "free text");

        Assert.Throws<InputException>(() => Admit(step));
    }

    [Fact]
    public void A_run_known_only_through_its_steps_is_admitted() =>
        Assert.Equal(0, Admit(Run with { SpanId = "", Revision = 0 }).Revision);

    [Fact]
    public void Times_become_whole_microseconds_in_UTC()
    {
        var time = Records.Origin.AddTicks(19).ToOffset(TimeSpan.FromHours(2));

        var run = Admit(Run with { StartedAt = time, EndedAt = time, HeartbeatAt = time });

        Assert.All([run.StartedAt, run.EndedAt.Value, run.HeartbeatAt.Value], stored =>
            Assert.True(Records.At(1).EqualsExact(stored))
        );
    }

    [Fact]
    public void An_implausible_count_is_taken_as_not_reported() =>
        Assert.Null(Admit(Call with { ModelCall = new() { Usage = new() { InputTokens = -1 } } }).ModelCall.Usage.InputTokens);

    [Theory]
    [InlineData(ContentMode.Full, ContentState.Cut, ContentState.Cut)]
    [InlineData(ContentMode.Hashed, ContentState.Full, ContentState.Hashed)]
    [InlineData(ContentMode.Hashed, ContentState.Cut, ContentState.Hashed)]
    [InlineData(ContentMode.Hashed, ContentState.OverLimit, ContentState.OverLimit)]
    [InlineData(ContentMode.None, ContentState.Full, ContentState.NotCaptured)]
    public void The_mode_in_force_decides_what_is_kept(ContentMode mode, ContentState before, ContentState after)
    {
        var run = Admit(Run with { ContentState = before }, mode);

        Assert.Equal(after, run.ContentState);
        Assert.Equal(mode == ContentMode.Full, run.InputsJson == Run.InputsJson);
    }

    [Fact]
    public void Hashes_are_not_hashed_again()
    {
        var hashed = Admit(Run, ContentMode.Hashed);

        Assert.Equal(hashed.InputsJson, Admit(hashed, ContentMode.Hashed).InputsJson);
    }

    [Fact]
    public void Turning_payloads_off_overrides_the_mode() =>
        Assert.Null(new RecordImporter(new() { CapturePayloads = false }, areOwn: true).Admit(Run).InputsJson);

    [Theory]
    [InlineData(true, ContentState.Full)]
    [InlineData(false, ContentState.Cut)]
    public void Only_other_tools_records_are_cut(bool areOwn, ContentState state) =>
        Assert.Equal(state, new RecordImporter(new() { MaxPayloadChars = 3 }, areOwn).Admit(Run).ContentState);

    private static T Admit<T>(T record, ContentMode mode = ContentMode.Full)
        where T : MonitorRecord
    {
        var options = new StakeoutOptions { Privacy = { Mode = mode, HashKey = Sanitizers.HashKey } };
        return (T)new RecordImporter(options, areOwn: false).Admit(record);
    }
}
