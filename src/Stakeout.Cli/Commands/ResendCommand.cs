using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Privacy;
using Stakeout.Servers.Health;
using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class ResendCommand()
    : ToolCommand("resend", "Send the rejected and stranded records in the spool again.", Folders, All)
{
    private static readonly Argument<string[]> Folders = new("folder")
    {
        Description =
            "Spool folders to send, whatever destination they were for. By default, those of the sinks in the settings.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<bool> All = Values.Flag(
        "--all",
        "Also send what was spooled for other addresses of the same kind of sink, such as one with a typo."
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var named = context.Get(Folders);
        var waiting = FoldersToLookIn(context, named).FindAll(folder => Resender.FilesOf(folder).Count > 0);
        if (waiting.RemoveAll(folder => folder.Kind == MonitorStore.CollectorKind) > 0)
        {
            Terminal.WriteStatus("The spool also holds spans that only stakeout serve can store. Start it on the same store.");
        }

        var takesAnyAddress = named.Length > 0 || context.Get(All);

        List<SinkReport> reports = [];
        foreach (var sink in context.Settings.CreateSinks())
        {
            var own = SpoolFolder.For(context.Settings.Options, sink);
            var folders = waiting.FindAll(folder =>
                takesAnyAddress ? folder.Kind == own.Kind : folder.Destination == own.Destination
            );
            waiting.RemoveAll(folders.Contains);
            reports.Add(await SendAsync(context, sink, folders));
        }

        var report = new Report(reports, OtherFolders: waiting.ConvertAll(folder => folder.Path));
        context.Print(report, () => Write(report));
        var isAnyLeft =
            reports.Exists(sink => sink.Problem is not null || sink.Rejected > 0) || (named.Length > 0 && waiting.Count > 0);
        return isAnyLeft ? ExitCodes.Usage : ExitCodes.Done;
    }

    private static List<SpoolFolder> FoldersToLookIn(CommandContext context, string[] named)
    {
        if (named.Length > 0)
        {
            return [.. named.SelectMany(FoldersAt).Distinct()];
        }

        return SpoolFolder.AllIn(SpoolFolder.RootFor(context.Settings.Options));
    }

    /// <summary>The destinations' folders at a path, which may also be an app's folder or the whole spool.</summary>
    private static List<SpoolFolder> FoldersAt(string path)
    {
        if (!Directory.Exists(path))
        {
            throw new UsageException($"There is no spool folder {path}. See those that hold records with: stakeout doctor");
        }

        // Exports are NDJSON too, so only what lies in a folder of rejected records counts as such.
        List<SpoolFolder> folders = [];
        foreach (
            var file in new DirectoryInfo(path).EnumerateFiles("*", new EnumerationOptions { RecurseSubdirectories = true })
        )
        {
            var destination = file switch
            {
                { Extension: SpoolSegment.Extension } => file.Directory,
                { Extension: RejectedRecords.Extension, Directory.Name: RejectedRecords.FolderName } => file.Directory.Parent,
                _ => null,
            };
            if (destination is { Parent.Parent: { } root })
            {
                folders.Add(new SpoolFolder(root.FullName, destination.Parent.Name, destination.Name));
            }
        }

        return folders;
    }

    private static async Task<SinkReport> SendAsync(CommandContext context, SinkRegistration sink, List<SpoolFolder> folders)
    {
        var resender = new Resender(sink, context.Settings.Options.Delivery, context.Cancellation);
        string? problem = null;
        try
        {
            foreach (var folder in folders)
            {
                await resender.SendAsync(folder);
            }
        }
        catch (SinkException e)
        {
            problem = Secrets.Redact(e.Message);
        }
        finally
        {
            sink.Close?.Invoke();
        }

        return new SinkReport(sink.Name, resender.Sent, resender.Rejected, resender.FirstRejection, resender.Skipped, problem);
    }

    private static void Write(Report report)
    {
        foreach (var sink in report.Sinks)
        {
            Terminal.Out.Wrapped(0, $"Sent {Format.Many(sink.Sent, "record")} to {sink.Name}.");
            if (sink.Rejected > 0)
            {
                WriteNote($"It rejects {Format.Many(sink.Rejected, "record")}, kept as before. {sink.FirstRejection}");
            }

            sink.Skipped.ForEach(WriteNote);
            if (sink.Problem is { } problem)
            {
                WriteNote($"The rest still waits, though some of it may have arrived. {problem}");
            }
        }

        if (report.OtherFolders.Count > 0)
        {
            Terminal.Out.Wrapped(
                0,
                "These hold records for other destinations. To send them to a sink of their kind, name them or add --all:"
            );
            report.OtherFolders.ForEach(folder => Terminal.Out.Line("  ", folder));
        }
    }

    private static void WriteNote(string note) => Terminal.Out.Wrapped(2, StyledText.Notable(note));

    private sealed record SinkReport(
        string Name,
        long Sent,
        long Rejected,
        string? FirstRejection,
        List<string> Skipped,
        string? Problem
    );

    private sealed record Report(List<SinkReport> Sinks, List<string> OtherFolders);
}
