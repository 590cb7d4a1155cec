using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery.Spooling;

namespace Stakeout.Tests.Delivery.Spooling;

/// <summary>What one whole monitor leaves in the spool for the next.</summary>
public sealed class SpoolHandoverTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly MemorySink _witness = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Files_hold_only_redacted_records()
    {
        await RecordDuringOutageAsync();

        using var segment = new SpoolSegment(File.OpenRead(Assert.Single(SpoolFiles.In(_folder.Path))));
        var onDisk = segment.Scan().WaitingFrames.SelectMany(frame => Spool.Decode(segment.Read(frame))).ToJson();

        Assert.Contains("[REDACTED]", onDisk);
        Assert.DoesNotContain("sk-k", onDisk);
    }

    [Fact]
    public async Task The_next_process_gets_the_same_records()
    {
        await RecordDuringOutageAsync();

        await using var next = new Rig(options => options.Delivery.SpoolDirectory = _folder.Path);
        await next.RunsAsync();

        Assert.Equal(_witness.Records.ToJson(), next.Sink.Records.ToJson());
        Assert.Empty(SpoolFiles.In(_folder.Path));
    }

    private async Task RecordDuringOutageAsync()
    {
        await using var rig = new Rig(
            options =>
            {
                options.Delivery.SpoolDirectory = _folder.Path;
                options.TimeProvider = new FakeTimeProvider();
                options.ShutdownTimeout = TimeSpan.Zero;
            },
            stakeout => stakeout.AddSink(_witness, "witness")
        );
        rig.Sink.Before = (_, _) => throw new SinkException("down");
        await rig.Monitor.RunAsync(
            new RunOptions("run") { Tags = { "t" }, Metadata = { ["k"] = "v" } },
            (_, _) => rig.CallAsync(Wire.Prompt($"sk-{new string('k', 30)}")),
            default
        );
        await Checks.UntilAsync(() =>
            _witness.Trees() is [{ Run.Status: RecordStatus.Completed }] && rig.Status().Spooled == _witness.Records.Count
        );

        // Disposal has no time to wait for the file to be unlocked.
        await rig.Monitor.DisposeAsync();
        await Checks.UntilAsync(() => rig.Log.ToString().Contains("Stakeout stopped before", StringComparison.Ordinal));
    }
}
