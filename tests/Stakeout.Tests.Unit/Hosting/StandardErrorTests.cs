using Microsoft.Extensions.DependencyInjection;

namespace Stakeout.Tests.Hosting;

/// <summary>The log of an app that has no logging. Alone, since it takes over the process's standard error.</summary>
[Collection(typeof(Alone))]
public sealed class StandardErrorTests
{
    [Fact]
    public async Task A_faults_stack_is_indented_below_its_message()
    {
        var lines = await LinesForFaultAsync("no user");

        Assert.StartsWith("Stakeout could not dispose a sink. IOException: no user", lines[0]);
        Assert.All(lines[1..], line => Assert.StartsWith("  ", line));
        Assert.Contains(lines[1..], line => line.Contains(nameof(UndisposableSink), StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_secret_in_the_exception_is_not_printed()
    {
        var lines = await LinesForFaultAsync("postgresql://ann:hunter2secret@db/runs");

        Assert.DoesNotContain("hunter2secret", string.Concat(lines));
    }

    [Fact]
    public async Task An_exceptions_text_cannot_steer_the_terminal_or_pass_for_a_message()
    {
        var lines = await LinesForFaultAsync("\e[2J\nStakeout is fine");

        Assert.DoesNotContain('\e', string.Concat(lines));
        Assert.Single(lines, line => !line.StartsWith(' '));
    }

    private static async Task<string[]> LinesForFaultAsync(string message)
    {
        var original = Console.Error;
        using var captured = new StringWriter();
        Console.SetError(captured);
        try
        {
            await using var app = new TestApp { UsesHostLogging = true };
            await app.StartAsync(AppKind.Create, stakeout =>
                stakeout.AddSink<UndisposableSink>().Services.AddSingleton(_ => new UndisposableSink(message))
            );
        }
        finally
        {
            Console.SetError(original);
        }

        return captured.ToString().TrimEnd().Split(Environment.NewLine);
    }
}
