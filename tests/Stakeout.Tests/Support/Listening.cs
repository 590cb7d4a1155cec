namespace Stakeout.Tests.Support;

/// <summary>A command of the tool that listens, on a free loopback port.</summary>
internal sealed record Listening(ChildProcess Process, string Url) : IDisposable
{
    public static async Task<Listening> StartAsync(Tool tool, params string[] arguments)
    {
        var process = tool.Start([.. arguments, "--port", "0", "--json"]);
        return new(process, (await process.LineAsync("\"url\"")).Split('"')[3]);
    }

    public async Task StopAsync(int exits = 0)
    {
        await Process.SignalAsync("TERM");
        Assert.True(await Process.ExitAsync() == exits, Process.Output);
    }

    public void Dispose() => Process.Dispose();
}
