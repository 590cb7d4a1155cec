using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Buffers;
using Stakeout.Hosting.Engines;
using Stakeout.Providers.Dialects;

namespace Stakeout.Tests.Hosting.Engines;

public sealed class SharedEngineTests : IDisposable
{
    private const BindingFlags AnyProperty = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private readonly MemorySink _sink = new();
    private readonly List<ServiceProvider> _containers = [];

    public static TheoryData<string> Settings =>
        [.. SettingsOf(new StakeoutOptions(), prefix: "").Select(setting => setting.Path)];

    public void Dispose() => _containers.ForEach(container => container.Dispose());

    [Fact]
    public void Containers_with_the_same_settings_share_an_engine() =>
        Assert.Same(NewMonitor().Recorder, NewMonitor().Recorder);

    [Fact]
    public void Functions_that_set_the_same_collector_are_the_same_setting()
    {
        var monitors = Enumerable
            .Range(0, 2)
            .Select(_ => "http://127.0.0.1:9")
            .Select(address => NewMonitor(stakeout => stakeout.AddOtlp(otlp => otlp.Endpoint = new Uri(address))));

        Assert.Single(monitors.Select(monitor => monitor.Recorder).Distinct());
    }

    [Fact]
    public void Another_sink_needs_another_engine() =>
        Assert.NotSame(NewMonitor().Recorder, NewMonitor(stakeout => stakeout.AddSink(new MemorySink())).Recorder);

    [Fact]
    public void An_engine_that_uses_its_containers_services_is_not_shared() =>
        Assert.NotSame(
            NewMonitor(stakeout => stakeout.AddSink<MemorySink>()).Recorder,
            NewMonitor(stakeout => stakeout.AddSink<MemorySink>()).Recorder
        );

    [Theory]
    [InlineData(15, 0)]
    [InlineData(40, 1)]
    public void Many_engines_for_one_sink_are_warned_of_once(int containers, int warnings)
    {
        var log = new TestLog();

        foreach (var request in Enumerable.Range(0, containers))
        {
            NewMonitor(stakeout =>
                stakeout.UseLoggerFactory(log).Configure(options => options.OnBudgetExceeded = _ => GC.KeepAlive(request))
            );
        }

        Assert.Equal(warnings, log.Lines.Count(line => line.Contains("make them once", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Disposing_one_container_delivers_its_runs_and_leaves_the_other_recording()
    {
        var (first, second) = (NewMonitor(), NewMonitor());
        first.StartRun("first").Dispose();

        await _containers[0].DisposeAsync();
        var delivered = _sink.Trees().Count;
        second.StartRun("second").Dispose();
        await _containers[1].DisposeAsync();

        Assert.Equal(1, delivered);
        Assert.Equal(2, _sink.Trees().Count);
    }

    [Fact]
    public async Task Disposing_one_container_does_not_end_anothers_tool_loop()
    {
        const string AsksForTool = """{"choices":[{"message":{"tool_calls":[{"id":"1","function":{"name":"lookup"}}]}}]}""";
        var monitor = NewMonitor();
        using var client = new HttpClient(monitor.CreateHandler(new CannedTransport(AsksForTool)));
        await client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()));

        NewMonitor();
        await _containers[1].DisposeAsync();

        Assert.Equal(RecordStatus.Running, Assert.Single(_sink.Trees()).Run.Status);
    }

    [Fact]
    public void Disposing_the_last_container_stops_the_engine()
    {
        var monitor = NewMonitor();
        _containers[0].Dispose();

        Assert.NotSame(monitor.Recorder, NewMonitor().Recorder);
    }

    [Fact]
    public async Task The_engine_of_a_collected_container_stops_when_another_starts()
    {
        var recorder = RecorderOfDroppedContainer();

        await Checks.UntilAsync(() =>
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            NewMonitor(stakeout => stakeout.AddSink(new MemorySink()));
            return !Stakeout.Http.ProcessWideCapture.Monitors.Any(monitor => monitor.Recorder == recorder);
        });
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void Every_setting_tells_containers_apart(string path)
    {
        var changed = new StakeoutOptions();
        var (_, owner, property) = SettingsOf(changed, prefix: "").Single(setting => setting.Path == path);

        Change(owner, property);

        Assert.Equal(SettingsKey.Of(new StakeoutOptions()), SettingsKey.Of(new StakeoutOptions()));
        Assert.NotEqual(SettingsKey.Of(new StakeoutOptions()), SettingsKey.Of(changed));
    }

    private static IEnumerable<(string Path, object Owner, PropertyInfo Property)> SettingsOf(object owner, string prefix) =>
        owner
            .GetType()
            .GetProperties(AnyProperty)
            .Where(property => property.CanWrite)
            .SelectMany(property =>
                property.GetValue(owner) is (PriceOptions or PrivacyOptions or DeliveryOptions) and var part
                    ? SettingsOf(part, $"{property.Name}:")
                    : [(prefix + property.Name, owner, property)]
            );

    private static void Change(object owner, PropertyInfo property)
    {
        switch (property.GetValue(owner))
        {
            case IDictionary<string, decimal> shares:
                shares["provider"] = 0.5m;
                break;
            case IDictionary entries:
                entries["model"] =
                    entries is IDictionary<string, string>
                        ? "other"
                        : RuntimeHelpers.GetUninitializedObject(typeof(ModelPrice));
                break;
            case IList<RetentionRule> rules:
                rules.Add(new RetentionRule());
                break;
            case IList items:
                items.Add(items is IList<string> ? "other" : new OllamaDialect());
                break;
            case var value:
                property.SetValue(
                    owner,
                    OtherThan(value, Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType)
                );
                break;
        }
    }

    private static object OtherThan(object value, Type type) =>
        type.Name switch
        {
            nameof(Boolean) => value is not true,
            nameof(String) => "other",
            nameof(TimeSpan) => TimeSpan.FromDays(3),
            nameof(ContentMode) => ContentMode.Hashed,
            nameof(TimeProvider) => new FakeTimeProvider(),
            nameof(CaptureBudget) => new CaptureBudget(1),
            "Action`1" => new Action<BudgetExceededContext>(_ => { }),
            "Func`3" => new Func<Uri, System.Text.Json.JsonElement, TokenUsage>((_, _) => null),
            _ when type.IsPrimitive => Convert.ChangeType(7, type, null),
            _ => Activator.CreateInstance(type),
        };

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Stakeout.Recording.Recorder RecorderOfDroppedContainer()
    {
        var recorder = NewMonitor().Recorder;
        _containers.Clear();
        return recorder;
    }

    private StakeoutMonitor NewMonitor(Action<StakeoutBuilder> build = null)
    {
        var services = new ServiceCollection();
        var stakeout = services
            .AddStakeout(options => (options.Delivery.SpoolEnabled, options.CaptureAllHttpClients) = (false, false))
            .AddSink(_sink);
        build?.Invoke(stakeout);
        _containers.Add(services.BuildServiceProvider());
        return _containers[^1].GetRequiredService<StakeoutMonitor>();
    }
}
