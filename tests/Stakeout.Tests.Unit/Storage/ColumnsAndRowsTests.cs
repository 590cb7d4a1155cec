using Stakeout.Storage;
using Stakeout.Tests.Model.Fields;

namespace Stakeout.Tests.Storage;

public sealed class ColumnsAndRowsTests
{
    private static readonly RunRecord Run = Records.Run("run");
    private static readonly StepRecord Call = Records.Call(Run, "gpt", start: 1, input: 10);

    [Fact]
    public void Every_property_of_a_run_is_read_back()
    {
        var run = Specimens.Harmless.Run();
        var row = MemoryRow.Of([.. Columns.Run, .. Columns.Totals.Of((RunRecord outer) => outer.Totals)], run);

        Assert.Equal(Json(run), Json(Rows.Run(row)));
    }

    [Fact]
    public void Every_property_of_a_step_is_read_back_but_its_messages()
    {
        var step = Specimens.Harmless.Step();
        var call = step.ModelCall with { InputMessages = [], OutputMessages = [], ToolDefinitionsJson = null };

        var read = Rows.Step(MemoryRow.Of(Columns.Step, step), Specimens.Harmless.Run());

        Assert.Equal(Json(step with { ModelCall = call }), Json(read));
    }

    [Fact]
    public void Every_property_of_a_message_is_read_back()
    {
        var message = (RecordedMessage)Specimens.Harmless.Create(typeof(RecordedMessage), "message");

        Assert.Equal(Specimens.TextsIn(message), Specimens.TextsIn(Rows.Message(MemoryRow.Of(Columns.Message, message))));
    }

    [Fact]
    public void A_plain_text_is_stored_once()
    {
        var row = MemoryRow.Of(Columns.Message, new RecordedMessage("user", "hi"));

        Assert.Null(row.Json("parts"));
        Assert.Equal([MessagePart.FromText("hi")], Rows.Message(row).Parts);
    }

    // The SQLite writer binds these two by position.
    [Fact]
    public void A_runs_columns_start_with_its_key() =>
        Assert.Equal(["run_id", "revision"], Columns.Run[..2].Select(column => column.Name));

    [Fact]
    public void A_step_that_is_no_model_call_has_none_of_its_columns()
    {
        var row = MemoryRow.Of(Columns.Step, Records.Step(Run, "tool", StepKind.Tool, start: 1, end: 2));

        Assert.Null(row.Flag("streamed"));
        Assert.Null(row.Json("details"));
        Assert.Null(Rows.Step(row, Run).ModelCall);
    }

    [Fact]
    public void A_step_that_is_not_provisional_leaves_the_column_null() =>
        Assert.Null(MemoryRow.Of(Columns.Step, Call).Flag("provisional"));

    [Fact]
    public void Details_leave_out_what_has_a_column()
    {
        var step = Call with { ModelCall = Call.ModelCall with { FinishReasons = ["stop"] } };

        Assert.Equal("{}", MemoryRow.Of(Columns.Step, step).Json("details"));
    }

    [Fact]
    public void Several_finish_reasons_are_read_back_from_the_details()
    {
        var row = MemoryRow.Of(Columns.Step, Call with { ModelCall = new() { FinishReasons = ["stop", "length"] } });

        Assert.Equal("stop", row.Text("finish_reason"));
        Assert.Equal(["stop", "length"], Rows.Step(row, Run).ModelCall.FinishReasons);
    }

    [Fact]
    public void An_abandoned_run_is_stored_as_running_since_its_start()
    {
        var row = MemoryRow.Of(Columns.Run, Run with { Status = RecordStatus.Abandoned });

        Assert.Equal("running", row.Text("status"));
        Assert.Equal(Run.StartedAt, row.Time("heartbeat_at"));
    }

    [Fact]
    public void An_ended_run_has_no_heartbeat() =>
        Assert.Null(MemoryRow.Of(Columns.Run, Run with { HeartbeatAt = Records.Origin }).Time("heartbeat_at"));

    [Fact]
    public void An_empty_span_id_is_stored_as_null()
    {
        var row = MemoryRow.Of(Columns.Run, Run with { SpanId = "" });

        Assert.Null(row.Text("span_id"));
        Assert.Equal("", Rows.Run(row).SpanId);
    }

    [Fact]
    public void Names_of_a_later_version_are_read_cautiously()
    {
        var row = new MemoryRow
        {
            ["status"] = "paused",
            ["kind"] = "guard",
            ["content_state"] = "sealed",
        };

        var step = Rows.Step(row, Run);

        Assert.Equal(RecordStatus.Running, step.Status);
        Assert.Equal(StepKind.Node, step.Kind);
        Assert.Equal(ContentState.NotCaptured, step.ContentState);
    }

    [Fact]
    public void A_mean_is_rounded_whatever_its_last_digits()
    {
        var justUnder = Rows.Stats(new MemoryRow { ["mean"] = 2.0624999999999 });
        var justOver = Rows.Stats(new MemoryRow { ["mean"] = 2.0625000000001 });

        Assert.Equal(justUnder, justOver);
    }

    [Fact]
    public void A_hit_names_its_step()
    {
        var hit = Rows.StepHit(MemoryRow.Of(Columns.Step, Call with { Error = "failed" }));

        Assert.Equal(new StepHit(Call.RunId, Call.StepId, Call.Status, Call.StartedAt, Call.LatencyMs, "failed"), hit);
    }

    private static string Json(MonitorRecord record) => new[] { record }.ToJson();

    /// <summary>A row whose casts fail for a value that is not of its column's type.</summary>
    private sealed class MemoryRow : Dictionary<string, object>, IRow
    {
        public static MemoryRow Of<T>(Column<T>[] columns, T record)
        {
            var row = new MemoryRow();
            foreach (var column in columns)
            {
                row.Add(column.Name, column.Get(record));
            }

            return row;
        }

        public string Text(string column) => (string)this.GetValueOrDefault(column);

        public string Json(string column) => Text(column);

        public byte[] Bytes(string column) => (byte[])this.GetValueOrDefault(column);

        public long? Integer(string column) => (long?)this.GetValueOrDefault(column);

        public double? Real(string column) => (double?)this.GetValueOrDefault(column);

        public decimal? Money(string column) => (decimal?)this.GetValueOrDefault(column);

        public bool? Flag(string column) => (bool?)this.GetValueOrDefault(column);

        public DateTimeOffset? Time(string column) => (DateTimeOffset?)this.GetValueOrDefault(column);
    }
}
