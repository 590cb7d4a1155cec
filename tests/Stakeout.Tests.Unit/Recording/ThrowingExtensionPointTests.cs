using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;

namespace Stakeout.Tests.Recording;

public sealed class ThrowingExtensionPointTests
{
    private string _throwingPoint;

    [Theory]
    [InlineData("OnRunStarting")]
    [InlineData("OnBudgetExceeded")]
    [InlineData("budget token")]
    [InlineData("TokenExtractor")]
    [InlineData("MatchesPath")]
    [InlineData("ReadRequest")]
    [InlineData("ReadResponse")]
    [InlineData("converter")]
    [InlineData("alternatives")]
    [InlineData("sampler")]
    [InlineData("span started")]
    [InlineData("span stopped")]
    [InlineData("meter")]
    [InlineData("logger")]
    public async Task Throwing_from_a_callback_or_extension_point_never_reaches_the_app(string point)
    {
        _throwingPoint = point;
        await using var rig = new Rig(Configure, stakeout =>
            stakeout.OnRunStarting<IServiceScopeFactory>((_, _) => Pass("OnRunStarting"))
        );
        rig.Log.Throws = point == "logger";
        using var spans = ListenToSpans(rig.SourceName);
        using var meters = ListenToMeters(rig.SourceName);
        var activityBefore = Activity.Current;

        var answer = await RunPastEveryPointAsync(rig);

        var tree = await rig.RunAsync();
        Assert.Equal(Wire.Answer(), answer);
        Assert.Same(activityBefore, Activity.Current);
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.StartsWith("tool:tool decision:route", tree.Shape());
        Assert.NotEqual(0, rig.Monitor.GetStatus().Faults);
        Assert.Equal(point != "logger", rig.Log.ToString().Contains($"thrown at {point}", StringComparison.Ordinal));
    }

    /// <summary>Returns true, unless this is the point that throws.</summary>
    private bool Pass(string point)
    {
        if (point == _throwingPoint)
        {
            throw new InvalidOperationException($"thrown at {point}");
        }

        return true;
    }

    private void Configure(StakeoutOptions options)
    {
        options.Budget = new() { MaxModelCalls = 0 };
        options.OnBudgetExceeded = _ => Pass("OnBudgetExceeded");
        options.Dialects.Add(new ThrowingDialect(Pass));
        options.TokenExtractor = (_, _) =>
        {
            Pass("TokenExtractor");

            // The logger needs a fault to log.
            Pass("logger");
            return null;
        };
    }

    private ActivityListener ListenToSpans(string sourceName)
    {
        var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == sourceName,
            Sample = (ref _) => Pass("sampler") ? ActivitySamplingResult.AllDataAndRecorded : default,
            ActivityStarted = _ => Pass("span started"),
            ActivityStopped = _ => Pass("span stopped"),
        };
        ActivitySource.AddActivityListener(listener);
        return listener;
    }

    private MeterListener ListenToMeters(string sourceName)
    {
        var listener = new MeterListener
        {
            InstrumentPublished = (instrument, self) =>
            {
                if (instrument.Meter.Name == sourceName)
                {
                    self.EnableMeasurementEvents(instrument);
                }
            },
        };
        listener.SetMeasurementEventCallback<double>((_, _, _, _) => Pass("meter"));
        listener.Start();
        return listener;
    }

    private Task<string> RunPastEveryPointAsync(Rig rig) =>
        rig.Monitor.RunAsync(
            new RunOptions("run"),
            async (run, token) =>
            {
                run.BudgetExceeded.Register(() => Pass("budget token"));
                rig.Monitor.StartTool("tool", new ThrowingInput(Pass)).Dispose();
                rig.Monitor.RecordDecision("route", "a", null, Enumerable.Repeat("b", 1).Where(_ => Pass("alternatives")));
                var client = rig.Client(new CannedTransport(Wire.Answer()));
                var response = await client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()), token);
                return await response.Content.ReadAsStringAsync(token);
            },
            default
        );

    private sealed class ThrowingInput(Func<string, bool> pass)
    {
        public bool Value => pass("converter");
    }

    private sealed class ThrowingDialect(Func<string, bool> pass) : ModelDialect
    {
        public override string DefaultProvider => "throwing";

        public override bool MatchesPath(ReadOnlySpan<char> path) => path.EndsWith("/completions") && pass("MatchesPath");

        public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request) => pass("ReadRequest");

        public override void ReadResponse(JsonElement document, ModelResponse response) => pass("ReadResponse");
    }
}
