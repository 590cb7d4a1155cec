using System.Reflection;
using Microsoft.Extensions.Logging;

namespace Stakeout.Tests.Diagnostics;

/// <summary>Users filter and alert by event id, so the manual's table is the record of what each id means.</summary>
public sealed class LogEventTests
{
    private const BindingFlags AnyMethod =
        BindingFlags.Static | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    [Fact]
    public void No_two_messages_share_an_id() => Assert.Distinct(Events().Select(logged => logged.Id));

    [Fact]
    public void The_manual_lists_every_message_under_its_id()
    {
        var page = File.ReadAllLines(Path.Join(Repository.Root, "docs", "log-events.md"));
        var listed = page.Select(line => line.Split('|', StringSplitOptions.TrimEntries))
            .Where(cells => cells is ["", var id, ..] && int.TryParse(id, out _))
            .Select(cells => $"{cells[1]} {cells[2]} {cells[3]}");

        var logged = Events().Select(logged => $"{logged.Id} `{logged.Name}` {logged.Level}");

        Assert.Equal(logged, listed);
    }

    private static IEnumerable<(int Id, string Name, LogLevel Level)> Events() =>
        from path in Directory.GetFiles(AppContext.BaseDirectory, "Stakeout*.dll")
        where !Path.GetFileName(path).StartsWith("Stakeout.Tests", StringComparison.Ordinal)
        from type in Assembly.Load(Path.GetFileNameWithoutExtension(path)).GetTypes()
        from method in type.GetMethods(AnyMethod)
        let message = method.GetCustomAttribute<LoggerMessageAttribute>()
        where message is not null
        orderby message.EventId
        select (message.EventId, message.EventName ?? method.Name, message.Level);
}
