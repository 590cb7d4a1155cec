using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

/// <summary>Finds, reads and rewrites the cassettes that a command names.</summary>
internal static class CassetteFiles
{
    public static readonly Argument<string[]> Paths = new("path")
    {
        Description = "Cassettes, or folders to search. By default, this folder.",
        Arity = ArgumentArity.ZeroOrMore,
    };
    public static readonly Argument<string> One = new("file") { Description = "The cassette." };
    public static readonly Option<string> Out = Values.Text("--out", "Write here, and leave the cassette as it is.", "file");

    private static readonly EnumerationOptions Everywhere = new()
    {
        RecurseSubdirectories = true,
        AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint,
    };

    public static List<string> Find(CommandContext call) =>
        Named(call, folder => Search(folder, file => OpensWith(file, CassetteWriter.VersionKey, "interactions")))
            is [_, ..] found
            ? found
            : throw new UsageException(
                "There is no cassette there. A test records one with Cassette.Use(), and so does: stakeout cassette from-run latest"
            );

    /// <summary>Scrubbed, since a file of vcr.py may hold secrets.</summary>
    public static List<Interaction> Read(string path) => CassetteReader.Read(path).ConvertAll(new Scrubber(new()).Scrub);

    public static int IndexOf(int number, int count) =>
        number >= 1 && number <= count
            ? number - 1
            : throw new UsageException($"The cassette has {Format.Many(count, "call")}, and no #{number}.");

    public static void Rewrite(string path, string? target, IEnumerable<Interaction> interactions) =>
        CassetteWriter.Write(
            target
                ?? (
                    Yaml.Read(path).Get(CassetteWriter.VersionKey) is not null
                        ? path
                        : throw new UsageException(
                            $"{path} is in vcr.py's format, which Stakeout does not write. Name a new file with --out."
                        )
                ),
            interactions
        );

    /// <summary>The files that the command names, and those that <paramref name="inFolder"/> finds in the folders that it names.</summary>
    public static List<string> Named(CommandContext call, Func<string, IEnumerable<string>> inFolder) =>
        [
            .. call.Get(Paths)
                .DefaultIfEmpty(".")
                .SelectMany(path => Directory.Exists(path) ? inFolder(path) : [path])
                .Distinct(),
        ];

    public static IEnumerable<string> Search(string folder, Func<string, bool> isWanted) =>
        Directory
            .EnumerateFiles(folder, "*", Everywhere)
            .Where(isWanted)
            .Select(file => Path.IsPathRooted(file) ? file : Path.GetRelativePath(".", file))
            .Order(StringComparer.Ordinal);

    /// <summary>Whether it is YAML with one of these keys at its top.</summary>
    public static bool OpensWith(string file, params string[] keys) =>
        Path.GetExtension(file) is ".yaml" or ".yml"
        && File.ReadLines(file).Take(5).Any(line => keys.Any(key => line.StartsWith(key + ":", StringComparison.Ordinal)));
}
