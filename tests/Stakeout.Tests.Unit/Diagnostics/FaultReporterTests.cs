using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Tests.Diagnostics;

public sealed class FaultReporterTests
{
    private const string Secret = "hunter2hunter2";

    private readonly FakeTimeProvider _time = new();
    private readonly EntryLog _log = new();
    private readonly FaultReporter _faults;

    public FaultReporterTests() => _faults = new FaultReporter(_log, new StakeoutOptions().CreateSanitizer(), _time);

    [Fact]
    public void A_fault_is_logged_under_its_own_event_id()
    {
        _faults.Report(RecordingLog.CallNotPriced, new IOException("disk"));
        _faults.Report(RecordingLog.ContentShed);

        var entries = Written();
        Assert.Equal([105, 130], entries.Select(entry => entry.Id.Id));
        Assert.Equal("Stakeout could not price a call. IOException: disk", entries[0].Text);
        Assert.EndsWith("or lower SampleRate.", entries[1].Text);
    }

    [Fact]
    public void A_fault_is_logged_with_its_stack()
    {
        _faults.Guard(RecordingLog.CallNotPriced, ThrowWithSecrets);

        var exception = Written().Single().Exception;
        Assert.Contains(nameof(ThrowWithSecrets), exception.StackTrace);
        Assert.Contains(nameof(ThrowInnermost), exception.ToString());
    }

    [Fact]
    public void Nothing_that_a_logger_can_read_holds_a_secret()
    {
        _faults.Guard(RecordingLog.ValueNotSerialized, $"password={Secret}", ThrowWithSecrets);

        var entry = Written().Single();
        Assert.DoesNotContain(Secret, entry.Text);
        Assert.DoesNotContain(Secret, string.Join(' ', entry.Properties.Values));
        Assert.DoesNotContain(Secret, $"{entry.Exception.Message} {entry.Exception}");
        Assert.Null(entry.Exception.InnerException);
        Assert.Empty(entry.Exception.Data);
    }

    [Fact]
    public void A_failure_that_explains_itself_is_logged_without_a_stack()
    {
        _faults.Report(RecordingLog.CallNotPriced, new SinkException("Check the address."));

        var entry = Written().Single();
        Assert.Equal("Stakeout could not price a call. Check the address.", entry.Text);
        Assert.Null(entry.Exception);
    }

    [Fact]
    public void Every_fault_is_counted_though_its_kind_is_logged_once_a_minute()
    {
        ReportShedding(times: 3);

        Assert.Single(Written());
        Assert.Equal(3, _faults.Count);
    }

    [Fact]
    public void The_next_message_of_a_kind_says_how_many_were_held_back()
    {
        ReportShedding(times: 3);
        _time.Advance(TimeSpan.FromMinutes(1));
        ReportShedding(times: 1);

        var entry = Written()[^1];
        Assert.EndsWith("(2 more like this since it was last logged.)", entry.Text);
        Assert.Equal(2, entry.Properties["Suppressed"]);
        Assert.Contains("{Suppressed}", (string)entry.Properties["{OriginalFormat}"]);
    }

    [Fact]
    public void Faults_about_different_things_are_different_kinds()
    {
        _faults.Report(RecordingLog.ValueNotSerialized, "Order");
        _faults.Report(RecordingLog.ValueNotSerialized, "Invoice");

        Assert.Equal(["Order", "Invoice"], Written().Select(entry => entry.Properties["TypeName"]));
    }

    [Fact]
    public void An_exception_whose_members_throw_is_still_logged()
    {
        _faults.Report(RecordingLog.CallNotPriced, new HostileException());

        Assert.Contains(nameof(HostileException), Written().Single().Exception.ToString());
    }

    [Fact]
    public void A_logger_that_throws_counts_as_one_more_fault()
    {
        _log.Throws = true;
        ReportShedding(times: 1);

        _faults.WriteLogs();

        Assert.Equal(2, _faults.Count);
    }

    private static void ThrowInnermost() => throw new IOException($"Host=db;Password={Secret}");

    private static void ThrowWithSecrets()
    {
        try
        {
            ThrowInnermost();
        }
        catch (IOException e)
        {
            throw new InvalidOperationException($"api_key={Secret}", e) { Data = { ["key"] = Secret } };
        }
    }

    private void ReportShedding(int times)
    {
        for (var i = 0; i < times; i++)
        {
            _faults.Report(RecordingLog.ContentShed);
        }
    }

    private List<Entry> Written()
    {
        _faults.WriteLogs();
        return _log.Entries;
    }

    private sealed record Entry(EventId Id, string Text, Dictionary<string, object> Properties, Exception Exception);

    private sealed class HostileException : Exception
    {
        public override string Message => throw new NotSupportedException();

        public override string StackTrace => throw new NotSupportedException();
    }

    private sealed class EntryLog : ILogger
    {
        public List<Entry> Entries { get; } = [];

        public bool Throws { get; set; }

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception exception,
            Func<TState, Exception, string> formatter
        )
        {
            if (Throws)
            {
                throw new InvalidOperationException("logger");
            }

            var properties = ((IEnumerable<KeyValuePair<string, object>>)state).ToDictionary();
            Entries.Add(new Entry(eventId, formatter(state, exception), properties, exception));
        }
    }
}
