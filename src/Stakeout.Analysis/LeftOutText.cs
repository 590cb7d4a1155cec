using Stakeout.Storage.Notes;

namespace Stakeout.Analysis;

/// <summary>Says what a collector did not store of a sender's.</summary>
internal static class LeftOutText
{
    public static string Of(LeftOut sender)
    {
        List<string> parts = [];
        if (sender.Refused > 0)
        {
            parts.Add($"{Format.Many(sender.Refused, "record")} that could not be read or stored");
        }

        if (sender.OtherSpans > 0)
        {
            parts.Add(
                $"{Format.Many(sender.OtherSpans, "span")} with nothing known about a model, tool or agent, such as {sender.Example}"
            );
        }

        if (sender.OtherLogs > 0)
        {
            parts.Add($"{Format.Many(sender.OtherLogs, "log")} without a model call's messages");
        }

        return $"{sender.Sender}: {string.Join("; ", parts)}";
    }
}
